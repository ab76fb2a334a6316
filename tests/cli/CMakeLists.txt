drape_add_tests(cli_tests
  compare_test.cpp
  grids_test.cpp
  job_test.cpp
  outline_test.cpp
  process.cpp
  scheme_test.cpp
  sequence_test.cpp
  usage_test.cpp)
add_dependencies(cli_tests drape_cli)
find_program(DRAPE_VDB_TOOL vdb_tool DOC "OpenVDB's tool, for the tests of pipes")
target_compile_definitions(cli_tests PRIVATE DRAPE_TOOL="$<TARGET_FILE:drape_cli>" DRAPE_VDB_TOOL="${DRAPE_VDB_TOOL}")
target_link_libraries(cli_tests PRIVATE nlohmann_json::nlohmann_json)
# The work is done in the tool, so optimising these files would only slow the build.
target_compile_options(cli_tests PRIVATE -O0)

if(DRAPE_BUILD_PYTHON)
  drape_add_pytest(test_inputs.py DRAPE_TOOL=$<TARGET_FILE:drape_cli>)
endif()
