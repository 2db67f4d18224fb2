cmake_minimum_required(VERSION 4.4)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS engine/basin/support.h)
file(STRINGS engine/basin/support.h version REGEX "^#define BASIN_VERSION ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(basin VERSION ${version} LANGUAGES C)

if((CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_C_COMPILER_VERSION VERSION_LESS 16) OR
   (CMAKE_C_COMPILER_ID STREQUAL "Clang" AND CMAKE_C_COMPILER_VERSION VERSION_LESS 22))
  message(FATAL_ERROR "basin needs GCC 16 or Clang 22, and ${CMAKE_C_COMPILER} is version ${CMAKE_C_COMPILER_VERSION}. "
                      "Run 'make clean', and name a newer compiler in CC.")
endif()

option(BASIN_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(BASIN_WERROR "Treat warnings as errors" OFF)
option(BASIN_DEBUG_INFO "Build with symbols for a debugger" ON)

set(CMAKE_C_STANDARD 23)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_SKIP_INSTALL_ALL_DEPENDENCY ON) # a package needs no tests built
include(GNUInstallDirs)

find_path(RANDOM123_FOLDER Random123/threefry.h)
if(NOT RANDOM123_FOLDER)
  message(FATAL_ERROR "The Random123 headers are missing. Run 'make setup' (Debian's librandom123-dev), "
                      "or set RANDOM123_FOLDER to the folder that holds Random123/.")
endif()
find_package(MPI REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBS REQUIRED IMPORTED_TARGET gsl inih jansson libmd qhull_r)

add_compile_definitions(_GNU_SOURCE)
# Outside the kernels no multiply-add is fused, so results do not depend on which copy of a loop a processor runs.
add_compile_options(-Wall -Wextra -Wshadow -Wno-psabi -fno-math-errno -fno-trapping-math -ffp-contract=off -fopenmp-simd)
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
  add_compile_options(-Wno-format-truncation)
else()
  add_compile_options(-Wno-pass-failed) # a loop that Clang leaves unvectorised is only slower
endif()
if(BASIN_DEBUG_INFO)
  add_compile_options(-g)
endif()
if(BASIN_WERROR)
  add_compile_options(-Werror)
endif()
if(BASIN_SANITIZE)
  # Tracking the scope of every inlined vector, and checking every pointer twice, makes the kernels twenty times slower.
  add_compile_options(-O2 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-sanitize-address-use-after-scope)
  set(KERNEL_CHECKS -fno-sanitize=null,alignment,pointer-overflow,object-size,signed-integer-overflow,shift,bounds)
  add_link_options(-fsanitize=address,undefined)
else()
  add_compile_options(-O3)
endif()
add_link_options(LINKER:--enable-new-dtags) # not every linker's default; the old tag would outrank LD_LIBRARY_PATH
include_directories(engine)
include_directories(SYSTEM ${RANDOM123_FOLDER})
link_libraries(MPI::MPI_C ZLIB::ZLIB PkgConfig::LIBS m ${CMAKE_DL_LIBS})

add_subdirectory(engine)
add_subdirectory(oracle)
add_subdirectory(cases)
add_subdirectory(cli)
add_subdirectory(python)
enable_testing()
add_subdirectory(tests)
add_subdirectory(bench)
add_subdirectory(examples)
add_subdirectory(packaging)
