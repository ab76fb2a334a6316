# Tests of src/cloud.
drape_add_tests(cloud_tests survey_test.cpp)
target_compile_options(cloud_tests PRIVATE -O1)
target_link_libraries(cloud_tests PRIVATE hwy::hwy)
