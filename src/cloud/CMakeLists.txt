target_sources(drape PRIVATE
  distinct.cpp
  morton.cpp
  neighbours.cpp
  noise.cpp
  patch.cpp
  samples.cpp
  scan_lines.cpp
  strays.cpp
  survey.cpp)
