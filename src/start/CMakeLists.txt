target_sources(drape PRIVATE
  extent.cpp
  guide.cpp
  loners.cpp
  orientation.cpp
  potential.cpp
  rounds.cpp
  spheres.cpp)
