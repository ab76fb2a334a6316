# Tests of clouds in tiles. Those of the tool and of clusters are in tests/python/test_large.py.
drape_add_tests(tiles_tests parts_test.cpp plan_test.cpp)
target_compile_options(tiles_tests PRIVATE -O1)
