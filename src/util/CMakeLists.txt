target_sources(drape PRIVATE
  buffer.cpp
  monitor.cpp
  parallel.cpp)
