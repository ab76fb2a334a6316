target_sources(drape PRIVATE
  band.cpp
  bins.cpp
  halo.cpp
  redistance.cpp
  stencils.cpp
  tracking.cpp
  transfer.cpp)
