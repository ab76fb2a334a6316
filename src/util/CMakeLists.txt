target_sources(drape PRIVATE
  monitor.cpp
  pages.cpp
  parallel.cpp)
