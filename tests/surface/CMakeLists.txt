# Tests of src/surface.
drape_add_tests(surface_tests levels_test.cpp mesh_test.cpp to_grid_test.cpp)
target_compile_options(surface_tests PRIVATE -O1)
