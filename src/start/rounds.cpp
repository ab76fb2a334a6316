#include "start/rounds.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "cloud/neighbours.h"
#include "start/merging.h"
#include "start/potential.h"

namespace drape {
namespace {

/// A sample is unsettled if the cosine between the gradient and its normal is below this.
constexpr float kTurnedCosine = 0.8F;

/// Or if the winding number is this far from 1/2.
constexpr float kMisfit = 0.25F;

/// A level ends when less than this share of its samples is unsettled.
constexpr double kSettledShare = 0.01;

/// The least and the most rounds that a level takes.
constexpr int kLeastRounds = 6;
constexpr int kMostRounds = 40;

/// On a huge level, the unsettled clusters are small, and gain nothing after this many.
constexpr int kClusterRounds = 3;

/// Features too thin for a level never settle. So below this share, it also ends for lack of progress.
constexpr double kNearlySettledShare = 0.05;

/// Progress is for `kLeastRounds` to bring the share down by this factor.
constexpr double kProgress = 0.95;

/// A coarse level takes a thin shell for a solid, and that belief is slow to die. So a level that can afford this many
/// rounds, or that finds much unsettled, settles the matter anew.
constexpr int kRoundsAnew = 20;

/// It then inherits normals of only this length.
constexpr float kHint = 0.35F;

/// Buried samples are sought if this share of the surface has normals shorter than the next.
constexpr float kLeastHalvedShare = 0.05F;
constexpr float kHalvedLength = 0.7F;

/// They stay turned over if that leaves less than this share of the misfit.
constexpr float kTurnedMisfit = 0.7F;

/// That halves its square, so it is not tried unless they hold this share of that.
constexpr float kBuriedShare = 0.2F;

/// A huge level, and the one before it, trusts normals of unit length if they leave less than this share unsettled.
constexpr float kTrustedShare = 0.08F;

/// A curve keeps the normals that it inherits if their winding number, at unit length, is this near a half.
constexpr float kSureMisfit = 0.1F;

/// A curve's normals are brought to unit length and settled again this many times.
constexpr int kPolishes = 2;

/// A block of samples gets rounds of its own when more than this share of them is unsettled.
constexpr float kClusterShare = 0.2F;

/// If such blocks are more than this share of the level, all of it gets them.
constexpr float kLocalShare = 0.25F;

/// The descent looks mostly at what is near, or the cloud as a whole would drown the shape of each of its parts.
constexpr float kFade = 0.6F;

/// On a sheet, a constant value could be had with no dipoles at all. Their lengths stay within this factor of 1.
constexpr float kSheetLengths = 2.0F;

/// A block in which more than this share was unsettled is looked at again on the next level.
constexpr float kDoubtfulShare = 0.04F;

/// So is one in which more than this share has halved normals, as a shell has that is too thin for the level.
constexpr float kShellShare = 0.7F;

/// Samples that are in no doubt are merged on at most this many levels above their own.
constexpr std::uint8_t kOldest = 3;

/// What the rounds aim for.
struct Goal {
  Shape shape;
  float value;

  Goal(const Samples& samples, Shape of, const Array<Probe>& winding)
      : shape(of),
        value(of == Shape::kSolid ? 0.5F : mean_by_area(samples, [&](std::size_t i) { return winding[i].value; })) {}

  bool missed(const Samples& samples, const Probe& winding, const Vec3f& normal) const {
    return winding.gradient.dot(normal) <= kTurnedCosine * winding.gradient.norm() * normal.norm() ||
           (shape == Shape::kSolid && std::abs(winding.value - value) > kMisfit + samples.noise);
  }
};

/// a + scale b.
Array<Probe> sum(Array<Probe> a, float scale, const Array<Probe>& b) {
  parallel_for(b.size(), kPointGrain, [&](std::size_t i) {
    a[i] = {a[i].value + scale * b[i].value, a[i].gradient + scale * b[i].gradient};
  });
  return a;
}

/// One round, given the winding number at the samples. Returns the share of them that was unsettled.
double improve(const Samples& samples, const Goal& goal, const Array<Probe>& winding, Potential& potential,
               Normals& normals) {
  const std::size_t count = samples.size();
  const auto shortfall = [&](std::size_t i) { return goal.value - winding[i].value; };

  // The steepest descent of sum a_i shortfall_i^2 is the field of the shortfalls, taken as charges.
  Array<Probe> field = potential.at_samples(
      parallel_map(count, kPointGrain, [&](std::size_t i) { return Probe{.value = samples.areas[i] * shortfall(i)}; }),
      kFade);
  const Normals descent = parallel_map(count, kPointGrain, [&](std::size_t i) { return field[i].gradient; });
  field = potential.at_samples(dipoles(samples, descent));
  const float gain = mean_by_area(samples, [&](std::size_t i) { return shortfall(i) * field[i].value; });
  const float cost = mean_by_area(samples, [&](std::size_t i) { return field[i].value * field[i].value; });
  const float step = cost > 0 ? gain / cost : 0;

  const double unsettled = parallel_sum(count, kPointGrain, [&](std::size_t i) {
    const Vec3f gradient = winding[i].gradient + step * field[i].gradient;
    const bool missed = goal.missed(samples, {winding[i].value, gradient}, normals[i]);
    const float length = (normals[i] + step * descent[i]).norm();
    normals[i] = (goal.shape == Shape::kSolid ? length : std::clamp(length, 1 / kSheetLengths, kSheetLengths)) *
                 gradient.normalized();
    return static_cast<double>(missed);
  });
  return unsettled / static_cast<double>(count);
}

/// The normals of the samples `chosen` after rounds on them alone, in the field of all the others.
Normals settle_part(const Samples& samples, std::span<const std::uint32_t> chosen, const Goal& goal, int rounds,
                    const Array<Probe>& winding, const Normals& normals, Monitor& monitor) {
  const Samples part = subset(samples, chosen);
  Normals own = pick(normals, chosen);
  Potential potential(part);
  const Array<Probe> others = sum(pick(winding, chosen), -1, potential.at_samples(dipoles(part, own)));
  for (int round = 0; round < rounds; ++round) {
    monitor.poll();
    improve(part, goal, sum(potential.at_samples(dipoles(part, own)), 1, others), potential, own);
  }
  return own;
}

/// Most of a fine level is right as it was handed down. It gets one turn, and only the clusters of unsettled samples
/// get rounds. Gives a flag for each that was unsettled, or does nothing if those clusters are too many for a level
/// of `level_size` samples.
std::optional<Array<std::uint8_t>> settle_locally(const Samples& samples, std::size_t level_size, Shape shape,
                                                  const Array<Probe>& winding, Normals& normals, Monitor& monitor) {
  const Goal goal(samples, shape, winding);
  Array<std::uint8_t> unsettled = parallel_map(samples.size(), kPointGrain, [&](std::size_t i) {
    return static_cast<std::uint8_t>(goal.missed(samples, winding[i], normals[i]));
  });
  const Array<std::uint32_t> chosen = flagged_clusters(samples, unsettled, kClusterShare);
  if (static_cast<float>(chosen.size()) > kLocalShare * static_cast<float>(level_size)) return std::nullopt;
  const int rounds = level_size < kHugeLevelSamples ? kLeastRounds : kClusterRounds;
  const Normals settled =
      chosen.empty() ? Normals() : settle_part(samples, chosen, goal, rounds, winding, normals, monitor);
  parallel_for(samples.size(), kPointGrain,
               [&](std::size_t i) { normals[i] = normals[i].norm() * winding[i].gradient.normalized(); });
  parallel_for(chosen.size(), kPointGrain, [&](std::size_t i) { normals[chosen[i]] = settled[i]; });
  return unsettled;
}

/// The rounds on a whole level.
class Level {
 public:
  Level(const Samples& samples, Shape shape, int affordable_rounds, const FarField& far, Monitor& monitor)
      : samples_(samples),
        shape_(shape),
        most_rounds_(std::clamp(affordable_rounds, kRoundsAnew, kMostRounds)),
        far_(far),
        monitor_(monitor),
        potential_(samples) {}

  struct State {
    Normals normals;
    Array<Probe> winding;
  };

  State state_of(Normals normals) {
    Array<Probe> winding = potential_.at_samples(dipoles(samples_, normals));
    far_.add_to(samples_, 1, winding);
    return {std::move(normals), std::move(winding)};
  }

  State with_unit_lengths(const Normals& normals) {
    return state_of(
        parallel_map(normals.size(), kPointGrain, [&](std::size_t i) { return Vec3f(normals[i].normalized()); }));
  }

  State faded(State state) const {
    parallel_for(state.normals.size(), kPointGrain, [&](std::size_t i) { state.normals[i] *= kHint; });
    state.winding = sum(filled(state.winding.size(), Probe{}), kHint, state.winding);
    far_.add_to(samples_, 1 - kHint, state.winding);
    return state;
  }

  /// The root mean square of how far the winding number is from a half.
  float misfit(const State& state) const {
    return std::sqrt(
        mean_by_area(samples_, [&](std::size_t i) { return std::pow(state.winding[i].value - 0.5F, 2.0F); }));
  }

  float unsettled_share(const State& state) const {
    const Goal goal(samples_, shape_, state.winding);
    return mean_by_area(samples_, [&](std::size_t i) {
      return goal.missed(samples_, state.winding[i], state.normals[i]) ? 1.0F : 0.0F;
    });
  }

  /// At unit length, the winding number less a half counts the sheets that lie over a sample. A sample under an odd
  /// number is the far side of a wall that a coarser level took for a solid, and faces the wrong way. Gives the state
  /// with those turned over, if that fits far better. If `trusting`, unit lengths that fit nearly everywhere stand too.
  std::optional<State> with_buried_turned(const Normals& given, bool trusting) {
    // To make up for the second sheet, the coarser level had to halve their lengths.
    const float halved = mean_by_area(
        samples_, [&](std::size_t i) { return !given[i].isZero(0) && given[i].norm() < kHalvedLength ? 1.0F : 0.0F; });
    if (halved < kLeastHalvedShare) return std::nullopt;
    State unit = with_unit_lengths(given);
    if (trusting && unsettled_share(unit) < kTrustedShare) return unit;
    const Array<std::uint8_t> buried = parallel_map(given.size(), kPointGrain, [&](std::size_t i) {
      return static_cast<std::uint8_t>(unit.winding[i].value > 1 && static_cast<int>(unit.winding[i].value) % 2 == 1);
    });
    const Array<std::uint32_t> chosen = flagged_clusters(samples_, buried, kClusterShare);
    const auto squared_misfit = [&](std::size_t i) {
      return samples_.areas[i] * std::pow(unit.winding[i].value - 0.5F, 2.0F);
    };
    if (parallel_sum(chosen.size(), kPointGrain, [&](std::size_t k) { return squared_misfit(chosen[k]); }) <=
        kBuriedShare * parallel_sum(given.size(), kPointGrain, squared_misfit))
      return std::nullopt;
    Normals normals = unit.normals;
    for (const std::uint32_t i : chosen) normals[i] *= buried[i] != 0 ? -1 : 1;
    State turned = state_of(std::move(normals));
    return misfit(turned) < kTurnedMisfit * misfit(unit) ? std::optional(std::move(turned)) : std::nullopt;
  }

  State first_state(Normals normals, bool trusting = false) {
    std::optional<State> turned;
    if (shape_ == Shape::kSolid && samples_.dimensions == 3) turned = with_buried_turned(normals, trusting);
    return turned ? std::move(*turned) : state_of(std::move(normals));
  }

  Normals settled(State state) {
    double best = 1;
    for (int round = 1, best_round = 0;; ++round) {
      monitor_.poll();
      const double unsettled =
          improve(samples_, Goal(samples_, shape_, state.winding), state.winding, potential_, state.normals);
      if (unsettled < kProgress * best) {
        best = unsettled;
        best_round = round;
      }
      if ((unsettled < kNearlySettledShare && round >= best_round + kLeastRounds) || round >= most_rounds_ ||
          (round >= kLeastRounds && unsettled < kSettledShare))
        return std::move(state.normals);
      state = state_of(std::move(state.normals));
    }
  }

 private:
  const Samples& samples_;
  Shape shape_;
  int most_rounds_;
  const FarField& far_;
  Monitor& monitor_;
  Potential potential_;
};

/// On a curve a stretch turns over at the cost of only its two ends, so the rounds have many places to rest. But a
/// curve has few samples. So every start is tried, each is polished at unit length, and the best fit stands.
Normals best_of_starts(Level& level, const Level::State& given) {
  const Level::State unit = level.with_unit_lengths(given.normals);
  if (level.misfit(unit) < kSureMisfit) return level.settled(unit);
  std::optional<Level::State> best;
  for (const Level::State& start : {unit, level.faded(given), level.faded(unit), given}) {
    Normals normals = level.settled(start);
    for (int pass = 0; pass < kPolishes; ++pass) normals = level.settled(level.with_unit_lengths(normals));
    Level::State tried{normals, level.with_unit_lengths(normals).winding};
    if (!best || level.misfit(tried) < level.misfit(*best)) best = std::move(tried);
  }
  return best.value().normals;
}

Normals settled_anew(Level& level, const Samples& samples, Shape shape, Level::State given) {
  if (shape == Shape::kSheet) return level.settled(std::move(given));
  return samples.dimensions == 2 ? best_of_starts(level, given) : level.settled(level.faded(std::move(given)));
}

}  // namespace

Array<Probe> dipoles(const Samples& samples, const Normals& normals) {
  return parallel_map(samples.size(), kPointGrain,
                      [&](std::size_t i) { return Probe{.gradient = samples.areas[i] * normals[i]}; });
}

Normals nearest_normals(std::span<const Vec3d> places, std::span<const Vec3d> positions, const Normals& normals) {
  const NeighbourIndex index(positions);
  Normals found(places.size());
  for_each_query(places.size(), [&](std::size_t i, Nearest& nearest) {
    index.find(places[i], 1, nearest);
    found[i] = normals[nearest.indices.at(0)];
  });
  return found;
}

void settle(const Samples& samples, Shape shape, int affordable_rounds, Normals& normals, Monitor& monitor,
            const FarField& far) {
  Level level(samples, shape, affordable_rounds, far, monitor);
  Level::State given = level.first_state(std::move(normals));
  const bool settled = affordable_rounds < kRoundsAnew &&
                       settle_locally(samples, samples.size(), shape, given.winding, given.normals, monitor);
  normals = settled ? std::move(given.normals) : settled_anew(level, samples, shape, std::move(given));
}

void settle_doubts(const Samples& samples, int affordable_rounds, std::size_t finer_size, Normals& normals,
                   Array<std::uint8_t>& ages, Monitor& monitor, const FarField& far) {
  if (affordable_rounds >= kRoundsAnew) return settle(samples, Shape::kSolid, affordable_rounds, normals, monitor, far);
  const Array<std::uint8_t> old = std::exchange(ages, {});
  const auto merged = samples.size() >= kHugeLevelSamples && !old.empty()
                          ? std::optional(merged_by(samples, normals, old))
                          : std::nullopt;
  const Samples& seen = merged ? merged->samples : samples;
  Level level(seen, Shape::kSolid, affordable_rounds, far, monitor);
  Level::State given =
      level.first_state(merged ? Normals(merged->normals) : std::move(normals), finer_size >= kHugeLevelSamples);
  std::optional unsettled = settle_locally(seen, samples.size(), Shape::kSolid, given.winding, given.normals, monitor);
  if (!unsettled) {
    if (merged) return settle(samples, Shape::kSolid, affordable_rounds, normals, monitor, far);
    normals = settled_anew(level, samples, Shape::kSolid, std::move(given));
    return;
  }
  const Array<std::uint8_t> halved = parallel_map(seen.size(), kPointGrain, [&](std::size_t i) {
    return static_cast<std::uint8_t>(given.normals[i].norm() < kHalvedLength);
  });
  ages = parallel_map(seen.size(), kPointGrain, [&](std::size_t i) {
    return std::min<std::uint8_t>(kOldest, merged ? old[seen.children[i]] + 1 : 1);
  });
  for (const auto& doubtful :
       {flagged_clusters(seen, *unsettled, kDoubtfulShare), flagged_clusters(seen, halved, kShellShare)})
    parallel_for(doubtful.size(), kPointGrain, [&](std::size_t k) { ages[doubtful[k]] = 0; });
  if (merged) ages = handed_down(seen, ages);
  normals = merged ? handed_down(seen, given.normals) : std::move(given.normals);
}

}  // namespace drape
