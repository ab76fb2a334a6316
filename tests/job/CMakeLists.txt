# Whole jobs as a C++ caller runs them, and the table of options.
drape_add_tests(job_tests chosen_points_test.cpp job_test.cpp option_table_test.cpp)
target_link_libraries(job_tests PRIVATE nlohmann_json::nlohmann_json)
# The work is done in the library, so optimising these files would only slow the build.
target_compile_options(job_tests PRIVATE -O0)
