# What version 0.1.0 offered and wrote: see README.md.
add_executable(released_tests grids_program.cpp layout_program.cpp library_program.cpp)
drape_configure_target(released_tests)
# As an outside program: only the public headers, and only what the shared library exports.
target_link_libraries(released_tests PRIVATE $<IF:$<BOOL:${DRAPE_INSTALL}>,drape_shared,drape::drape> Eigen3::Eigen
  GTest::gmock GTest::gtest_main)
target_include_directories(released_tests PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/tests)
# The work is done in the library, so optimising these files would only slow the build.
target_compile_options(released_tests PRIVATE -O0)
gtest_discover_tests(released_tests DISCOVERY_MODE PRE_TEST)

if(DRAPE_BUILD_PYTHON)
  foreach(part config files flags python reports)
    drape_add_pytest(test_released_${part}.py DRAPE_TOOL=$<TARGET_FILE:drape_cli>)
  endforeach()
endif()
