# The paper's dense FFT schemes: the oracle for the band, and its rival in the benchmark.
add_library(drape_dense STATIC dense_box.cpp dense_schemes.cpp)
drape_configure_target(drape_dense)
target_include_directories(drape_dense PUBLIC ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(drape_dense PUBLIC drape_experiments Eigen3::Eigen)
