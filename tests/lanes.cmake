basin_test(lanes 1 test_lanes)
