target_sources(drape PRIVATE
  extent.cpp
  guide.cpp
  orientation.cpp
  potential.cpp
  rounds.cpp)
