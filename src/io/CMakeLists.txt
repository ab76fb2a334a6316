target_sources(drape PRIVATE
  attributes/carry.cpp
  attributes/channels.cpp
  attributes/reconstruct_cloud.cpp
  formats.cpp
  grid_file.cpp
  output_file.cpp
  output_set.cpp
  png_writer.cpp
  preview.cpp
  rasteriser.cpp
  simplify/collapse.cpp
  simplify/simplify.cpp
  text.cpp
  write/glb_writer.cpp
  write/mesh_source.cpp
  write/obj_writer.cpp
  write/ply_writer.cpp
  write/provenance.cpp
  write/rows.cpp
  write/stl_writer.cpp
  write/vdb_writer.cpp
  write/vertices.cpp)
target_link_libraries(drape PRIVATE FastFloat::fast_float PNG::PNG)

add_subdirectory(read)
