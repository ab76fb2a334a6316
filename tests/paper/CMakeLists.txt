# The paper's dense FFT schemes: the oracle for the band, and its rival in the benchmark.
add_library(drape_dense STATIC dense_box.cpp dense_schemes.cpp)
drape_configure_target(drape_dense)
target_include_directories(drape_dense PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(drape_dense PUBLIC drape_experiments Eigen3::Eigen)

drape_add_tests(paper_tests
  claims_test.cpp
  coarse_to_fine_test.cpp
  drawing_test.cpp
  oracle_test.cpp
  p_subproblem_test.cpp
  schemes_test.cpp)
target_link_libraries(paper_tests PRIVATE drape_dense hwy::hwy)
# The work is done in the libraries, so optimising these files fully would only slow the build.
target_compile_options(paper_tests PRIVATE -O1)

add_executable(step_benchmark step_benchmark.cpp)
drape_configure_target(step_benchmark)
target_link_libraries(step_benchmark PRIVATE drape_dense fmt::fmt)
