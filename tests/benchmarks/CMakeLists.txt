# Built on request, by tools/benchmark.
find_package(benchmark CONFIG QUIET)
if(benchmark_FOUND)
  add_executable(kernel_benchmark EXCLUDE_FROM_ALL kernels.cpp openvdb_tools.cpp scene.cpp)
  drape_configure_target(kernel_benchmark)
  target_include_directories(kernel_benchmark PRIVATE ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(kernel_benchmark PRIVATE drape::drape benchmark::benchmark_main Eigen3::Eigen hwy::hwy TBB::tbb)
endif()
