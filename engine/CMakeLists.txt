file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(FILTER sources EXCLUDE REGEX "_kernel\\.c$")

# Before 2.3, the KIM API had a licence that the GPL cannot be linked with.
option(BASIN_KIM "Run OpenKIM models, if the KIM API is installed" ON)
pkg_check_modules(KIM IMPORTED_TARGET libkim-api>=2.3)
if(BASIN_KIM AND KIM_FOUND)
  find_package(Threads REQUIRED)
  add_compile_definitions(BASIN_KIM)
  link_libraries(PkgConfig::KIM Threads::Threads)
else()
  message(STATUS "Building without OpenKIM models")
  list(FILTER sources EXCLUDE REGEX "/potential/kim/")
endif()

add_library(engine_objects OBJECT ${sources})
set(objects $<TARGET_OBJECTS:engine_objects>)

# One source for all kernels, compiled for each instruction set and precision.
macro(add_variant name precision bytes files)
  add_library(${name}_${precision} OBJECT ${${files}})
  string(COMPARE EQUAL ${precision} mixed mixed)
  target_compile_definitions(${name}_${precision} PRIVATE MIXED=${mixed} SIMD_NAME=${name} VECTOR_BYTES=${bytes})
  target_compile_options(${name}_${precision} PRIVATE -ffp-contract=fast ${KERNEL_CHECKS} ${ARGN})
  list(APPEND objects $<TARGET_OBJECTS:${name}_${precision}>)
endmacro()

set(double_files potential/eam/pair_kernel.c)
set(lane_files potential/eam/lane_kernel.c potential/eam/lane_list_kernel.c potential/eam/lane_bond_kernel.c)
set(mixed_files ${double_files} ${lane_files} potential/eam/search_kernel.c)
macro(add_kernels name bytes)
  add_variant(${name} double ${bytes} double_files ${ARGN})
  add_variant(${name} mixed ${bytes} mixed_files ${ARGN})
endmacro()

add_kernels(portable 16)
add_kernels(portable512 64 -O1 -g0)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernels(avx2 32 -mavx2 -mfma)
  add_kernels(avx512 64 -mavx512f -mavx512dq -mavx512vl -mfma)
  add_variant(avx2_half mixed 16 lane_files -mavx2 -mfma)
endif()

add_library(engine STATIC ${objects})
# Plug-ins may call the public functions of the program that loads them.
target_link_options(engine INTERFACE -rdynamic)
add_library(basin_shared SHARED ${objects} $<TARGET_OBJECTS:oracle_objects>)
set_target_properties(basin_shared PROPERTIES OUTPUT_NAME basin VERSION ${PROJECT_VERSION} SOVERSION 1
                                              LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# Programs need only basin.h and the library: none of its own dependencies show.
set_target_properties(basin_shared PROPERTIES EXPORT_NAME basin INTERFACE_LINK_LIBRARIES "")
install(TARGETS basin_shared EXPORT basin INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES basin.h TYPE INCLUDE)
install(DIRECTORY basin TYPE INCLUDE)
