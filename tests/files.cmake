basin_test(round_trips 1 test_files $<TARGET_FILE:basin> ${CMAKE_CURRENT_SOURCE_DIR}/round_trips.py)
basin_test(files 1 test_files $<TARGET_FILE:basin>)
basin_test(formats 1 test_formats)
basin_test(formats 3 test_formats)
