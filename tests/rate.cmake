basin_test(rate 1 test_rate $<TARGET_FILE:basin>)
basin_test(rate 2 test_rate)
set_tests_properties(rate rate_2_ranks PROPERTIES LABELS long COST 50)
