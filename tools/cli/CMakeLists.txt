add_executable(drape_cli
  attribute_choice.cpp
  command_line.cpp
  compare.cpp
  console.cpp
  demo.cpp
  info.cpp
  interrupt.cpp
  job.cpp
  json.cpp
  main.cpp
  paper.cpp
  progress_bar.cpp)
drape_configure_target(drape_cli)
target_link_libraries(drape_cli PRIVATE
  drape::drape drape_experiments CLI11::CLI11 Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)
set_target_properties(drape_cli PROPERTIES OUTPUT_NAME drape RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
