target_sources(drape PRIVATE
  cell_table.cpp
  compare.cpp
  contour.cpp
  creases.cpp
  debris.cpp
  finish.cpp
  finish_2d.cpp
  handles.cpp
  mesh_distance.cpp
  mesher.cpp
  quality.cpp
  regrid.cpp
  slab.cpp
  support.cpp
  to_grid.cpp
  topology.cpp)
