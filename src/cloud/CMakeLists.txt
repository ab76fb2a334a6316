target_sources(drape PRIVATE
  distinct.cpp
  morton.cpp
  neighbours.cpp
  noise.cpp
  patch.cpp
  samples.cpp
  strays.cpp
  survey.cpp)
