target_sources(drape PRIVATE
  machine.cpp
  monitor.cpp
  pages.cpp
  parallel.cpp)
