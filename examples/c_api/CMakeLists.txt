# A project of your own, against an installed basin: cmake -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 4.4)
project(vacancy_barrier C)

find_package(basin 0.1 REQUIRED)
add_executable(vacancy_barrier vacancy_barrier.c)
target_link_libraries(vacancy_barrier basin::basin)

add_executable(my_method my_method.c)
target_link_libraries(my_method basin::basin)
