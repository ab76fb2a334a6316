# Adds the readers that need neither OpenVDB nor the engine. The sanitized tests and the fuzzers build them again.
function(drape_add_parsers target)
  set(sources
    binary_data.cpp
    columns.cpp
    e57_reader.cpp
    fields.cpp
    input_file.cpp
    las_crs.cpp
    las_header.cpp
    las_reader.cpp
    line_reader.cpp
    npy_header.cpp
    npy_reader.cpp
    obj_reader.cpp
    off_reader.cpp
    pcd_reader.cpp
    pdal.cpp
    ply_header.cpp
    ply_reader.cpp
    point_sink.cpp
    ptx_reader.cpp
    read_cloud.cpp
    readers.cpp
    stl_reader.cpp
    table_cells.cpp
    table_doubts.cpp
    table_guesses.cpp
    table_header.cpp
    table_layout.cpp
    table_reader.cpp
    table_sample.cpp
    word_reader.cpp)
  list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/)
  target_sources(${target} PRIVATE ${sources})
  target_link_libraries(${target} PRIVATE Boost::headers FastFloat::fast_float fmt::fmt liblzf::liblzf)
  set_source_files_properties(${CMAKE_CURRENT_FUNCTION_LIST_DIR}/pdal.cpp TARGET_DIRECTORY ${target}
    PROPERTIES COMPILE_DEFINITIONS "DRAPE_PDAL_PROGRAM=\"$<$<BOOL:${DRAPE_PDAL_PROGRAM}>:${DRAPE_PDAL_PROGRAM}>\"")
endfunction()

drape_add_parsers(drape)
target_sources(drape PRIVATE trial.cpp vdb_reader.cpp)
