# Tests of <drape/engine.h>, against exact answers and OpenVDB's own tools.
drape_add_tests(engine_tests engine_test.cpp)
# The work is done in the library, so optimising this file would only slow the build.
target_compile_options(engine_tests PRIVATE -O0)
