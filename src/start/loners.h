// Strays too near the surface for the survey to notice. Where the points are clean the surface follows each of them, so
// one that stands a spacing off would raise a spike.
#pragma once

#include "band/sampler.h"
#include "cloud/samples.h"

namespace drape {

/// 1 for each sample that stands off from a surface while the samples beneath it lie on it. A real bump has no
/// samples beneath it, and a second wall does not come alone. `probes` are of the level set, at the samples.
Array<std::uint8_t> find_loners(const Samples& samples, std::span<const Probe> probes);

}  // namespace drape
