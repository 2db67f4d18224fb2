# The library as other programs meet it, and what the release promised.
basin_test(promises 1 python3 ${CMAKE_CURRENT_SOURCE_DIR}/promises.py $<TARGET_FILE:basin>)
