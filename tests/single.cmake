basin_test(zones 1 test_zones)
basin_test(zones 3 test_zones)
basin_test(region 1 test_region)
basin_test(region 2 test_region ranks)
