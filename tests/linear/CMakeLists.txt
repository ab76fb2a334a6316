# Tests of src/linear.
drape_add_tests(linear_tests conjugate_gradients_test.cpp)
target_link_libraries(linear_tests PRIVATE hwy::hwy)
target_compile_options(linear_tests PRIVATE -O1)
