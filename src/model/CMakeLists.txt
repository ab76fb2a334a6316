target_sources(drape PRIVATE
  bending.cpp
  default_method.cpp
  fit.cpp
  fit_system.cpp
  local_curvature.cpp
  parameters.cpp
  particles.cpp
  smooth.cpp
  smoothing.cpp)
