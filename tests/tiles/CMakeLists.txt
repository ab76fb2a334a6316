# Tests of clouds in tiles, and of failing storage. Those of budgets and of clusters are in tests/python/test_large.py.
drape_add_tests(tiles_tests parts_test.cpp plan_test.cpp)
target_compile_options(tiles_tests PRIVATE -O1)

if(DRAPE_BUILD_PYTHON)
  add_library(faults MODULE faults.cpp)
  drape_configure_target(faults)
  drape_add_pytest(test_faults.py DRAPE_TOOL=$<TARGET_FILE:drape_cli> DRAPE_FAULTS=$<TARGET_FILE:faults>)
  drape_add_pytest(test_tasks.py DRAPE_TOOL=$<TARGET_FILE:drape_cli> DRAPE_FAULTS=$<TARGET_FILE:faults>)
endif()
