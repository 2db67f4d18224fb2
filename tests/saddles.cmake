basin_test(saddles 1 test_saddles)
basin_test(saddles_in_domains 3 test_saddles ranks)
basin_test(slow_saddles 1 test_saddles slow)
