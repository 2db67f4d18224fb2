basin_test(lattices 1 test_lattices)
basin_test(lattices 3 test_lattices)
