# tools/fuzz builds and runs these. Other builds only know how to compile the two sources, for the lint.
add_executable(fuzz_seeds EXCLUDE_FROM_ALL seeds.cpp)
drape_configure_target(fuzz_seeds)
target_link_libraries(fuzz_seeds PRIVATE sample_encodings)

add_library(fuzz_entry OBJECT EXCLUDE_FROM_ALL entry.cpp)
drape_configure_target(fuzz_entry)
target_link_libraries(fuzz_entry PRIVATE sample_encodings)

if(DRAPE_BUILD_FUZZERS)
  target_compile_options(checked_parsers PRIVATE -fsanitize=fuzzer-no-link)
  target_link_libraries(fuzz_entry PUBLIC checked_parsers)
  foreach(format bgeo csv e57 las npy obj off pcd ply pts ptx stl vtk vtu)
    add_executable(fuzz_${format})
    target_link_libraries(fuzz_${format} PRIVATE fuzz_entry)
    target_link_options(fuzz_${format} PRIVATE -fsanitize=fuzzer)
  endforeach()
endif()
