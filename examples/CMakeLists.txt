# Built here for the tests and the linter. `check` builds them as a user would.
add_library(my_bias MODULE my_bias.c)
add_library(morse MODULE morse.c)
set_target_properties(my_bias morse PROPERTIES PREFIX "")

add_executable(my_method c_api/my_method.c)
target_link_libraries(my_method basin_shared m)

add_executable(vacancy_barrier c_api/vacancy_barrier.c)
target_link_libraries(vacancy_barrier basin_shared)
