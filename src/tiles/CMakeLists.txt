target_sources(drape PRIVATE
  blend.cpp
  census.cpp
  grid_tiles.cpp
  intake.cpp
  merge.cpp
  partition.cpp
  pieces.cpp
  plan.cpp
  plan_file.cpp
  planning.cpp
  point_store.cpp
  scratch.cpp
  seams.cpp
  solve.cpp)
target_link_libraries(drape PRIVATE nlohmann_json::nlohmann_json)
# A plan is read in no time, and optimising the JSON library takes long.
set_source_files_properties(plan_file.cpp TARGET_DIRECTORY drape PROPERTIES COMPILE_OPTIONS -O0)
