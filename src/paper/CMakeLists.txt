# Outlines in the plane, and drawing.
target_sources(drape PRIVATE
  ../io/canvas.cpp
  ../io/outline_writers.cpp
  ../surface/contour.cpp
  ../surface/finish_2d.cpp)
