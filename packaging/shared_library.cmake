# What other programs see of libbasin.so (docs/library.md).

# Raise this when a public struct changes, and then run `make record-abi`.
set_target_properties(basin_shared PROPERTIES SOVERSION 1 VERSION 1.${PROJECT_VERSION_MINOR}.${PROJECT_VERSION_PATCH})

# Hidden visibility is not enough: GCC exports a function that has a copy for each instruction set.
target_link_options(basin_shared PRIVATE LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
set_property(TARGET basin_shared APPEND PROPERTY LINK_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/exports.map)

set(guards ${CMAKE_CURRENT_LIST_DIR}/gsl_guards.c)
target_sources(basin_shared PRIVATE ${guards})
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${guards})
file(READ ${guards} text)
string(REGEX MATCHALL "\nGUARD\\([a-z]+, gsl_[A-Za-z0-9_]+" guarded "${text}")
list(TRANSFORM guarded REPLACE ".* " "LINKER:--wrap=")
target_link_options(basin_shared PRIVATE ${guarded})
