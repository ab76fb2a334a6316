# Tests of Drape as other projects see it.
set(settings DRAPE_BUILD=${PROJECT_BINARY_DIR} DRAPE_CMAKE=${CMAKE_COMMAND} CXX=${CMAKE_CXX_COMPILER}
  CMAKE_GENERATOR=${CMAKE_GENERATOR})
drape_add_pytest(test_embedded.py ${settings})
if(DRAPE_INSTALL)
  drape_add_pytest(test_installed.py ${settings})
  if(LINUX)
    drape_add_pytest(test_exports.py ${settings} DRAPE_LIBRARY=$<TARGET_FILE:drape_shared>)
  endif()
endif()
