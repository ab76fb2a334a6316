# Tests of src/query.
drape_add_tests(query_tests distance_test.cpp)
# The work is done in the library, so optimising this file would only slow the build.
target_compile_options(query_tests PRIVATE -O0)
