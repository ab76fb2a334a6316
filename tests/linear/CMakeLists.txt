# Tests of src/linear, and of the arrays and loops in src/util that it stands on.
drape_add_tests(linear_tests arrays_test.cpp conjugate_gradients_test.cpp)
target_link_libraries(linear_tests PRIVATE hwy::hwy)
target_compile_options(linear_tests PRIVATE -O1)
