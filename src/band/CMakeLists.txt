target_sources(drape PRIVATE
  band.cpp
  bins.cpp
  halo.cpp
  redistance.cpp
  sampler.cpp
  signs.cpp
  stencils.cpp
  tracking.cpp
  transfer.cpp)
