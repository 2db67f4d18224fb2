# The library as other programs meet it, and what the release promised.
basin_test(promises 1 python3 ${CMAKE_CURRENT_SOURCE_DIR}/promises.py $<TARGET_FILE:basin>)
basin_test(statistics 1 test_statistics)
basin_test(library 1 test_library $<TARGET_FILE:basin>)
basin_test(locale 1 test_locale)
basin_test(communicator 3 test_communicator)
basin_test(own_communicator 3 test_communicator own)
if(MPIEXEC_EXECUTABLE)
  basin_test(signals 1 python3 ${CMAKE_CURRENT_SOURCE_DIR}/signals.py $<TARGET_FILE:basin>)
endif()

add_executable(shared_library shared_library.c)
target_link_libraries(shared_library basin_shared)
basin_test(gsl_handler 1 shared_library)
basin_test(exports 1 python3 ${CMAKE_CURRENT_SOURCE_DIR}/exports.py $<TARGET_FILE:basin_shared>)

basin_test(missing_headers 1 ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B missing_headers
           -DCMAKE_FIND_ROOT_PATH=${CMAKE_CURRENT_BINARY_DIR}/nowhere -DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY)
set_tests_properties(missing_headers PROPERTIES PASS_REGULAR_EXPRESSION "Random123 headers are missing")
