# Fails unless each folder of src includes only itself and the folders before it in LAYERS, and unless the tool and the
# Python module include only the public headers.
cmake_minimum_required(VERSION 3.25)

function(require_includes folder allowed)
  file(GLOB_RECURSE files RELATIVE ${ROOT} ${ROOT}/${folder}/*.h ${ROOT}/${folder}/*.cpp)
  if(NOT files)
    message(SEND_ERROR "${folder} has no sources")
  endif()
  foreach(file ${files})
    file(STRINGS ${ROOT}/${file} lines REGEX "^#include \"[^\"]+/")
    foreach(line ${lines})
      string(REGEX MATCH "\"([^/]+)/" match "${line}")
      if(NOT CMAKE_MATCH_1 IN_LIST allowed)
        message(SEND_ERROR "${file} reaches outside its layers: ${line}")
      endif()
    endforeach()
  endforeach()
endfunction()

set(allowed drape)
foreach(layer ${LAYERS})
  list(APPEND allowed ${layer})
  require_includes(src/${layer} "${allowed}")
endforeach()
require_includes(include drape)
require_includes(tools/cli "drape;paper")  # The second is tools/paper.
require_includes(python drape)

file(GLOB entries RELATIVE ${ROOT}/src ${ROOT}/src/*)
list(REMOVE_ITEM entries CMakeLists.txt ${LAYERS})
if(entries)
  message(SEND_ERROR "src has entries that belong to no layer: ${entries}")
endif()
