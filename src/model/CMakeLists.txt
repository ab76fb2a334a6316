target_sources(drape PRIVATE
  bending.cpp
  default_method.cpp
  descent.cpp
  fit.cpp
  fit_system.cpp
  in_tiles.cpp
  local_curvature.cpp
  parameters.cpp
  particles.cpp
  smooth.cpp
  smoothing.cpp)
