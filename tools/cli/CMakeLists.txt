add_executable(drape_cli
  command_line.cpp config_file.cpp console.cpp demo.cpp interrupt.cpp jobs.cpp main.cpp paper.cpp queries.cpp)
drape_configure_target(drape_cli)
target_link_libraries(drape_cli PRIVATE
  drape::drape drape_experiments Boost::headers CLI11::CLI11 Eigen3::Eigen fmt::fmt Threads::Threads)
# Reading the arguments takes no time, and optimising CLI11 and Spirit takes long.
set_source_files_properties(command_line.cpp config_file.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_target_properties(drape_cli PROPERTIES OUTPUT_NAME drape RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
