drape_add_tests(read_tests
  ply_reader_test.cpp
  read_cloud_test.cpp
  table_reader_test.cpp)
# The work is done in the library, so optimising these files would only slow the build.
target_compile_options(read_tests PRIVATE -O0)
