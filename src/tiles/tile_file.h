// What a solved tile stores. docs/large.md defines the arrays.
#pragma once

#include "band/levels.h"
#include "tiles/plan_data.h"

namespace drape::tiles {

struct TileLevels {
  Field phi;
  Refinement refinement{};
};

/// `strays` is the number of the tile's points that turned out to be such.
void write_tile(const PlanData& plan, std::size_t tile, const Field& phi, const Refinement& refinement,
                std::uint64_t strays);

/// Seen through `window`. No `reached` is null, unless the plan is uniform.
TileLevels read_tile(const PlanData& plan, std::size_t tile, const LeafBox& window);

/// For the stamp of what is made from them: it changes if any tile's file does.
std::uint64_t fingerprint_of_tiles(const PlanData& plan);

std::uint64_t strays_of(const PlanData& plan, std::size_t tile);

}  // namespace drape::tiles
