# Finds the libraries that Drape links. Nothing is downloaded.

find_package(TBB CONFIG REQUIRED)
find_package(Eigen3 3.4 CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(nanoflann CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(FastFloat CONFIG REQUIRED)
find_package(PNG REQUIRED)
find_package(meshoptimizer CONFIG REQUIRED)
find_package(liblzf CONFIG REQUIRED)
find_package(Boost CONFIG REQUIRED)

# Optional, and run as a program to decode LAZ and E57. tools/test installs it in the build folder.
find_program(DRAPE_PDAL_PROGRAM pdal HINTS ${PROJECT_BINARY_DIR}/pdal/bin DOC "The PDAL program")

# For the command-line tool.
find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json 3 CONFIG REQUIRED)
find_package(Threads REQUIRED)

# OpenVDB ships a find module and no package config. The module sets BUILD_SHARED_LIBS and its folder shadows TBB's
# config, so it runs inside a function, whose variables end with it.
function(drape_find_openvdb)
  find_path(DRAPE_OPENVDB_MODULE_DIR FindOpenVDB.cmake
    PATH_SUFFIXES lib/${CMAKE_LIBRARY_ARCHITECTURE}/cmake/OpenVDB lib/cmake/OpenVDB lib64/cmake/OpenVDB
    REQUIRED)
  list(APPEND CMAKE_MODULE_PATH ${DRAPE_OPENVDB_MODULE_DIR})
  find_package(OpenVDB 10 REQUIRED)
endfunction()
drape_find_openvdb()
