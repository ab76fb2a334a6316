target_sources(drape PRIVATE
  alm.cpp
  evolve.cpp
  helmholtz.cpp
  osm.cpp
  p_subproblem.cpp
  point_distance.cpp
  starts.cpp
  tube.cpp)

# Outlines in the plane, and drawing.
target_sources(drape PRIVATE
  ../io/canvas.cpp
  ../io/outline_writers.cpp
  ../surface/contour.cpp
  ../surface/finish_2d.cpp)
