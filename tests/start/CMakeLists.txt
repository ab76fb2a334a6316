# Tests of src/start.
drape_add_tests(start_tests crowding_test.cpp start_test.cpp)
target_compile_options(start_tests PRIVATE -O1)
