# Tests of drape::reconstruct as a whole.
drape_add_tests(reconstruct_tests reconstruct_test.cpp)
target_compile_options(reconstruct_tests PRIVATE -O1)
