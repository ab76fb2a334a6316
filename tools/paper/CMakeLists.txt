# The paper's experiments, for `drape paper` and the tests. They draw with the library's private headers.
add_library(drape_experiments STATIC
  alm_experiments.cpp
  circle_experiment.cpp
  experiments.cpp
  osm_experiments.cpp
  section.cpp
  shapes.cpp
  sheet.cpp
  sweep.cpp
  trial.cpp)
drape_configure_target(drape_experiments)
target_include_directories(drape_experiments PUBLIC ${PROJECT_SOURCE_DIR}/tools PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(drape_experiments PUBLIC drape::drape PRIVATE Eigen3::Eigen fmt::fmt)
