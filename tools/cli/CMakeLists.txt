add_executable(drape_cli
  attribute_choice.cpp
  command_line.cpp
  compare.cpp
  config_file.cpp
  console.cpp
  demo.cpp
  flags.cpp
  info.cpp
  interrupt.cpp
  job.cpp
  job_flags.cpp
  json.cpp
  main.cpp
  names.cpp
  paper.cpp
  progress_bar.cpp
  reconstruct.cpp
  sequence.cpp
  smooth.cpp
  tiled.cpp)
drape_configure_target(drape_cli)
target_link_libraries(drape_cli PRIVATE
  drape::drape drape_experiments CLI11::CLI11 Eigen3::Eigen fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)
# Reading the arguments takes no time, and optimising CLI11 takes long.
set_source_files_properties(command_line.cpp flags.cpp job_flags.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_target_properties(drape_cli PROPERTIES OUTPUT_NAME drape RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
