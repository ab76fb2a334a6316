# Tests of the default method: its linear system, and a small scan of each kind that it must cope with.
drape_add_tests(model_tests detail_test.cpp fit_system_test.cpp liquids_test.cpp particles_test.cpp scans_test.cpp scenes_test.cpp smooth_test.cpp
  solids_test.cpp)
target_link_libraries(model_tests PRIVATE hwy::hwy)
target_compile_options(model_tests PRIVATE -O1)
