target_sources(drape PRIVATE
  extent.cpp
  far_field.cpp
  guide.cpp
  loners.cpp
  orientation.cpp
  potential.cpp
  rounds.cpp
  spheres.cpp)
