# Tests of src/mesh.
drape_add_tests(mesh_tests attributes_test.cpp check_test.cpp signed_distance_test.cpp simplify_test.cpp)
# The work is done in the library, so optimising these files would only slow the build.
target_compile_options(mesh_tests PRIVATE -O0)
