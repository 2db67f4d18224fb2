basin_test(learning 1 test_learning)
basin_test(learning 2 test_learning)
basin_test(diffuse 1 test_diffuse $<TARGET_FILE:basin>)
