# Built here for the tests and the linter. `check` builds both as a user would.
add_library(my_bias MODULE my_bias.c)
set_target_properties(my_bias PROPERTIES PREFIX "")

add_executable(vacancy_barrier c_api/vacancy_barrier.c)
target_link_libraries(vacancy_barrier basin_shared)
