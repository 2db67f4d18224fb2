basin_test(verdicts 1 test_verdicts)
basin_test(scoreboard 1 test_scoreboard ${PROJECT_SOURCE_DIR})
