# What `cmake --install` puts in place: the shared library, its headers, its CMake package and the tool.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The static library's objects, linked once more. Users of this one need none of Drape's private dependencies.
add_library(drape_shared SHARED $<TARGET_OBJECTS:drape>)
set_target_properties(drape_shared PROPERTIES
  OUTPUT_NAME drape
  EXPORT_NAME drape
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(drape_shared PUBLIC cxx_std_20)
target_link_libraries(drape_shared PUBLIC OpenVDB::openvdb PRIVATE drape)
if(LINUX)
  set(exports ${CMAKE_CURRENT_LIST_DIR}/exports.map)
  target_link_options(drape_shared PRIVATE LINKER:--version-script=${exports},-Bsymbolic-functions,--no-undefined)
  set_target_properties(drape_shared PROPERTIES LINK_DEPENDS ${exports})
endif()

install(TARGETS drape_shared EXPORT drapeTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/drape TYPE INCLUDE)
install(FILES LICENSE README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
if(DRAPE_BUILD_TOOL)
  install(TARGETS drape_cli)
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/drape)
configure_file(${CMAKE_CURRENT_LIST_DIR}/drapeConfig.cmake.in package/drapeConfig.cmake @ONLY)
write_basic_package_version_file(package/drapeConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(EXPORT drapeTargets NAMESPACE drape:: DESTINATION ${package_folder})
install(FILES
  ${CMAKE_CURRENT_LIST_DIR}/DrapeOpenVDB.cmake
  ${PROJECT_BINARY_DIR}/package/drapeConfig.cmake
  ${PROJECT_BINARY_DIR}/package/drapeConfigVersion.cmake
  DESTINATION ${package_folder})
