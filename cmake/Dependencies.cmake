# Finds the libraries that Drape links. Nothing is downloaded.

find_package(TBB CONFIG REQUIRED)
find_package(Eigen3 3.4 CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(fmt CONFIG REQUIRED)
find_package(FastFloat CONFIG REQUIRED)
find_package(nlohmann_json 3 CONFIG REQUIRED)
find_package(PNG REQUIRED)
find_package(liblzf CONFIG REQUIRED)
find_package(pugixml 1.11 CONFIG REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Boost CONFIG REQUIRED)

# Optional, and run as a program to decode LAZ. tools/test installs it in the build folder.
find_program(DRAPE_PDAL_PROGRAM pdal HINTS ${PROJECT_BINARY_DIR}/pdal/bin DOC "The PDAL program")

include(${CMAKE_CURRENT_LIST_DIR}/DrapeOpenVDB.cmake)
drape_find_openvdb(10 REQUIRED)

# Optional, for .nvdb files, and only headers. They must be of the same release as OpenVDB.
set(DRAPE_NANOVDB_INCLUDE_DIR "" CACHE PATH "The folder that holds nanovdb/, if it is not beside OpenVDB's headers")

if(DRAPE_BUILD_TOOL)
  find_package(CLI11 CONFIG REQUIRED)
  find_package(Threads REQUIRED)
endif()

if(DRAPE_BUILD_PYTHON)
  function(drape_has_numpy accepted python)
    execute_process(COMMAND ${python} -c "import numpy" RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(failed)
      set(${accepted} FALSE PARENT_SCOPE)
    endif()
  endfunction()

  # Of several Pythons, the first that can run the package. Building it needs no NumPy.
  find_program(Python_EXECUTABLE python3 VALIDATOR drape_has_numpy DOC "The Python that the package is for")
  if(NOT Python_EXECUTABLE)
    unset(Python_EXECUTABLE CACHE)
  endif()
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 2.10 CONFIG REQUIRED)
endif()
