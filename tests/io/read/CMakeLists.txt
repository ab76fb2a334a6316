option(DRAPE_SANITIZE_READERS "Test the readers under AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(DRAPE_BUILD_FUZZERS "Build a libFuzzer target for each parser; needs Clang" OFF)
option(DRAPE_REQUIRE_PDAL "Fail the tests of LAZ, rather than skip them, if PDAL is missing" OFF)

add_library(sample_encodings STATIC encodings.cpp particle_encodings.cpp)
drape_configure_target(sample_encodings)
target_include_directories(sample_encodings PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src
  ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(sample_encodings PUBLIC fmt::fmt PRIVATE liblzf::liblzf ZLIB::ZLIB)
target_compile_options(sample_encodings PRIVATE -O1)

if(DRAPE_SANITIZE_READERS OR DRAPE_BUILD_FUZZERS)
  # The parsers once more, without the engine. Whatever links them is checked too.
  file(GLOB parsers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/io/read/*.cpp)
  list(FILTER parsers EXCLUDE REGEX "/(trial|vdb_reader).cpp$")
  set(helpers machine.cpp pages.cpp parallel.cpp process_limits.cpp text.cpp)
  list(TRANSFORM helpers PREPEND ${PROJECT_SOURCE_DIR}/src/util/)
  add_library(checked_parsers STATIC ${parsers} ${helpers})
  drape_configure_target(checked_parsers)
  drape_locate_pdal(checked_parsers)
  target_link_libraries(checked_parsers PRIVATE Boost::headers FastFloat::fast_float fmt::fmt liblzf::liblzf
    pugixml::pugixml TBB::tbb ZLIB::ZLIB)
  set_target_properties(checked_parsers PROPERTIES EXPORT_COMPILE_COMMANDS OFF)  # Or the lint would read them twice.
  target_compile_definitions(checked_parsers PRIVATE DRAPE_PARSERS_ONLY PUBLIC _GLIBCXX_ASSERTIONS)
  target_include_directories(checked_parsers PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
  target_compile_options(checked_parsers PUBLIC ${DRAPE_SANITIZERS} -g1
    PRIVATE $<IF:$<BOOL:${DRAPE_BUILD_FUZZERS}>,-O1,-O0>)
  target_link_options(checked_parsers PUBLIC ${DRAPE_SANITIZERS})
endif()

add_executable(read_tests
  bgeo_reader_test.cpp
  binary_formats_test.cpp
  choice_test.cpp
  e57_reader_test.cpp
  evidence_test.cpp
  faces_test.cpp
  pdal_formats_test.cpp
  ply_reader_test.cpp
  read_cloud_test.cpp
  table_reader_test.cpp
  text_formats_test.cpp
  vtk_readers_test.cpp)
drape_configure_target(read_tests)
target_link_libraries(read_tests PRIVATE sample_encodings GTest::gmock GTest::gtest_main
  $<IF:$<BOOL:${DRAPE_SANITIZE_READERS}>,checked_parsers,drape::drape>)
set_source_files_properties(bgeo_reader_test.cpp e57_reader_test.cpp pdal_formats_test.cpp vtk_readers_test.cpp
  PROPERTIES
  COMPILE_DEFINITIONS "DRAPE_REQUIRE_PDAL=$<BOOL:${DRAPE_REQUIRE_PDAL}>;DRAPE_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\"")
gtest_discover_tests(read_tests DISCOVERY_MODE PRE_TEST)

drape_add_tests(vdb_reader_tests vdb_reader_test.cpp)
target_link_libraries(vdb_reader_tests PRIVATE sample_encodings)

# The work is done in the library, so optimising these files would only slow the build.
target_compile_options(read_tests PRIVATE -O0)
target_compile_options(vdb_reader_tests PRIVATE -O0)

add_executable(read_benchmark EXCLUDE_FROM_ALL read_benchmark.cpp)
drape_configure_target(read_benchmark)
target_link_libraries(read_benchmark PRIVATE sample_encodings drape::drape)

add_subdirectory(fuzz)
