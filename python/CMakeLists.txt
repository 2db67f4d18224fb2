# `python_package` puts the whole package in python/package/ of the build folder, for the tests and for setup.py.
if(BASIN_SANITIZE)
  return() # a sanitized library cannot be loaded into a plain interpreter
endif()

add_library(basin_bridge SHARED native/commands.c native/calculator.c native/callback.c
            $<TARGET_OBJECTS:cli> $<TARGET_OBJECTS:cases>)
target_include_directories(basin_bridge PRIVATE ../cli)
target_link_libraries(basin_bridge basin_shared)
target_link_options(basin_bridge PRIVATE LINKER:--no-undefined)
add_executable(basin_worker native/worker.c)
target_link_libraries(basin_worker basin_bridge basin_shared)
set_target_properties(basin_bridge basin_worker PROPERTIES BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH $ORIGIN
                                                           INSTALL_RPATH_USE_LINK_PATH ON)

set(package ${CMAKE_CURRENT_BINARY_DIR}/package/basin)
add_custom_target(python_package ALL
  COMMAND ${CMAKE_COMMAND} -E rm -rf ${package}
  COMMAND ${CMAKE_COMMAND} -E copy_directory ${CMAKE_CURRENT_SOURCE_DIR}/basin ${package}
  COMMAND ${CMAKE_COMMAND} -E make_directory ${package}/native
  COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_SONAME_FILE:basin_shared> $<TARGET_FILE:basin_bridge>
          $<TARGET_FILE:basin_worker> ${CMAKE_CURRENT_SOURCE_DIR}/native/bridge.h ${package}/native
  DEPENDS basin_worker)
