drape_add_tests(io_tests
  mesh_writers_test.cpp
  output_set_test.cpp
  preview_test.cpp
  vdb_writer_test.cpp)
target_link_libraries(io_tests PRIVATE nlohmann_json::nlohmann_json PNG::PNG)
# The work is done in the library, so optimising these files would only slow the build.
target_compile_options(io_tests PRIVATE -O0)

if(DRAPE_BUILD_PYTHON)
  drape_add_pytest(test_writers.py DRAPE_TOOL=$<TARGET_FILE:drape_cli>)
endif()

add_subdirectory(read)
