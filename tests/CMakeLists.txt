find_package(GTest CONFIG REQUIRED)
include(GoogleTest)

# One test program for each layer. Tests see the library's private headers.
function(drape_add_tests name)
  add_executable(${name} ${ARGN})
  drape_configure_target(${name})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name} PRIVATE drape::drape TBB::tbb Eigen3::Eigen fmt::fmt GTest::gmock GTest::gtest_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST)
endfunction()

add_subdirectory(cli)
add_subdirectory(io)
