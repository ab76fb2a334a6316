# Tests of the Python package.
drape_add_pytest(test_control.py)
drape_add_pytest(test_files.py DRAPE_TOOL=$<TARGET_FILE:drape_cli>)
drape_add_pytest(test_grids.py)
drape_add_pytest(test_jobs.py DRAPE_TOOL=$<TARGET_FILE:drape_cli>)
drape_add_pytest(test_large.py DRAPE_TOOL=$<TARGET_FILE:drape_cli>)
drape_add_pytest(test_level_sets.py DRAPE_TOOL=$<TARGET_FILE:drape_cli>)
drape_add_pytest(test_pickle.py)
drape_add_pytest(test_reconstruct.py)
