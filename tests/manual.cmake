# The manual. `make tutorials` runs its commands, which takes minutes.
basin_test(manual 1 python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/manual.py)
basin_test(manual_flags 1 python3 ${PROJECT_SOURCE_DIR}/scripts/flags.py $<TARGET_FILE:basin> --check)
