target_sources(drape PRIVATE
  formats.cpp
  mesh_writers.cpp
  output_file.cpp
  output_set.cpp
  png_writer.cpp
  preview.cpp
  rasteriser.cpp
  text.cpp
  vdb_writer.cpp)
target_link_libraries(drape PRIVATE FastFloat::fast_float PNG::PNG)

add_subdirectory(read)
