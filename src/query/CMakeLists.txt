target_sources(drape PRIVATE
  distance.cpp
  interior.cpp)
