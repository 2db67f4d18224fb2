basin_test(rigid 1 test_rigid)
basin_test(rigid 2 test_rigid)
basin_test(state 1 test_state)
basin_test(state 2 test_state)
