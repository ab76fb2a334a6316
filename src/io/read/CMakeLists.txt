target_sources(drape PRIVATE
  input_file.cpp
  line_reader.cpp
  ply_header.cpp
  ply_reader.cpp
  read_cloud.cpp
  readers.cpp
  table_cells.cpp
  table_header.cpp
  table_layout.cpp
  table_reader.cpp)
