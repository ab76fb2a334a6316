# Defines the target OpenVDB::openvdb, for Drape's build and for its installed package. Arguments go to find_package.
#
# OpenVDB ships a find module and no package config. The module sets BUILD_SHARED_LIBS and its folder shadows TBB's
# config, so it runs inside a function, whose variables end with it.
function(drape_find_openvdb)
  if(TARGET OpenVDB::openvdb)
    return()
  endif()
  find_path(DRAPE_OPENVDB_MODULE_DIR FindOpenVDB.cmake
    PATH_SUFFIXES lib/${CMAKE_LIBRARY_ARCHITECTURE}/cmake/OpenVDB lib/cmake/OpenVDB lib64/cmake/OpenVDB
    DOC "The folder of OpenVDB's FindOpenVDB.cmake")
  list(APPEND CMAKE_MODULE_PATH ${DRAPE_OPENVDB_MODULE_DIR})
  find_package(OpenVDB ${ARGN})
  set(DRAPE_OPENVDB_VERSION ${OpenVDB_MAJOR_VERSION}.${OpenVDB_MINOR_VERSION} PARENT_SCOPE)
endfunction()
