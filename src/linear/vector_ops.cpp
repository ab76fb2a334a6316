#include "linear/vector_ops.h"

#include <algorithm>

#include "util/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linear/vector_ops.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace drape::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<float, 16>;
constexpr Tag kTag;

void add_scaled_block(float a, const float* x, float* y, std::size_t size) {
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    hn::StoreU(hn::MulAdd(hn::Set(kTag, a), hn::LoadU(kTag, x + i), hn::LoadU(kTag, y + i)), kTag, y + i);
  }
}

double multiply_block(const ShortFloat* d, const float* x, float* y, std::size_t size) {
  auto sum = hn::Zero(kTag);
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const auto value = hn::LoadU(kTag, x + i);
    const auto words = hn::PromoteTo(hn::Rebind<std::uint32_t, Tag>(), hn::LoadU(hn::Rebind<ShortFloat, Tag>(), d + i));
    const auto product = hn::BitCast(kTag, hn::ShiftLeft<16>(words)) * value;
    hn::StoreU(product, kTag, y + i);
    sum = hn::MulAdd(product, value, sum);
  }
  return hn::GetLane(hn::SumOfLanes(kTag, sum));
}

void step_and_turn_block(float step, float turn, const float* z, float* p, float* x, std::size_t size) {
  for (std::size_t i = 0; i < size; i += hn::Lanes(kTag)) {
    const auto direction = hn::LoadU(kTag, p + i);
    hn::StoreU(hn::MulAdd(hn::Set(kTag, step), direction, hn::LoadU(kTag, x + i)), kTag, x + i);
    hn::StoreU(hn::MulAdd(hn::Set(kTag, turn), direction, hn::LoadU(kTag, z + i)), kTag, p + i);
  }
}

}  // namespace
}  // namespace drape::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace drape {
namespace {

/// Calls `block(begin, size)` on fixed blocks of an array, and adds what it returns in their order.
template <class Block>
double over_blocks(std::size_t size, const Block& block) {
  constexpr std::size_t kBlock = 4096;  // Short enough for a float sum, long enough to stream.
  return parallel_sum((size + kBlock - 1) / kBlock, 4,
                      [&](std::size_t i) { return block(i * kBlock, std::min(kBlock, size - i * kBlock)); });
}

}  // namespace

HWY_EXPORT(add_scaled_block);
HWY_EXPORT(multiply_block);
HWY_EXPORT(step_and_turn_block);

void add_scaled(float a, std::span<const float> x, std::span<float> y) {
  over_blocks(x.size(), [&](std::size_t i, std::size_t size) {
    HWY_DYNAMIC_DISPATCH(add_scaled_block)(a, &x[i], &y[i], size);
    return 0.0;
  });
}

double multiply(std::span<const ShortFloat> d, std::span<const float> x, std::span<float> y) {
  return over_blocks(x.size(), [&](std::size_t i, std::size_t size) {
    return HWY_DYNAMIC_DISPATCH(multiply_block)(&d[i], &x[i], &y[i], size);
  });
}

void step_and_turn(float step, float turn, std::span<const float> z, std::span<float> p, std::span<float> x) {
  over_blocks(x.size(), [&](std::size_t i, std::size_t size) {
    HWY_DYNAMIC_DISPATCH(step_and_turn_block)(step, turn, &z[i], &p[i], &x[i], size);
    return 0.0;
  });
}

}  // namespace drape
#endif
