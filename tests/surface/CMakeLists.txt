# Tests of src/surface.
drape_add_tests(surface_tests finishing_test.cpp levels_test.cpp mesh_test.cpp to_grid_test.cpp trim_test.cpp)
target_link_libraries(surface_tests PRIVATE hwy::hwy)
target_compile_options(surface_tests PRIVATE -O1)
