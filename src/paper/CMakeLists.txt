target_sources(drape PRIVATE
  alm.cpp
  evolve.cpp
  helmholtz.cpp
  osm.cpp
  p_subproblem.cpp
  point_distance.cpp
  starts.cpp
  tube.cpp)

# Outlines in the plane, drawing, and level sets from files.
target_sources(drape PRIVATE
  ../io/canvas.cpp
  ../io/chart.cpp
  ../io/figure.cpp
  ../io/lettering.cpp
  ../io/level_set_reader.cpp
  ../io/outline_writers.cpp
  ../io/pictures.cpp
  ../surface/contour.cpp
  ../surface/finish_2d.cpp)
