# Tests of the library as a guest in another program: its containers and its threads.
drape_add_tests(library_tests points_test.cpp threads_test.cpp)
# The work is done in the library, so optimising these files would only slow the build.
target_compile_options(library_tests PRIVATE -O0)
