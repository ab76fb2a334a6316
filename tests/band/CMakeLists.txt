# Tests of src/band.
drape_add_tests(band_tests kernels_test.cpp level_set_test.cpp)
target_link_libraries(band_tests PRIVATE hwy::hwy)
# The scalar references need some optimisation, and more would only slow the build.
target_compile_options(band_tests PRIVATE -O1)
