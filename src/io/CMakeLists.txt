target_sources(drape PRIVATE
  formats.cpp
  input_file.cpp
  line_reader.cpp
  mesh_writers.cpp
  output_file.cpp
  output_set.cpp
  ply_header.cpp
  ply_reader.cpp
  png_writer.cpp
  preview.cpp
  rasteriser.cpp
  read_cloud.cpp
  table_cells.cpp
  table_header.cpp
  table_layout.cpp
  table_reader.cpp
  text.cpp
  vdb_writer.cpp)
target_link_libraries(drape PRIVATE FastFloat::fast_float PNG::PNG)
