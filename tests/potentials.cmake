# Potentials other than tables.
basin_test(own_potential 1 test_own_potential $<TARGET_FILE:morse> $<TARGET_FILE:my_bias>)
basin_test(own_potential 3 test_own_potential $<TARGET_FILE:morse> $<TARGET_FILE:my_bias>)
basin_test(potential_commands 1 test_potential_commands $<TARGET_FILE:basin> $<TARGET_FILE:morse>)
if(BASIN_KIM AND KIM_FOUND)
  basin_test(kim 1 test_kim)
  basin_test(kim 2 test_kim)
  basin_test(kim_commands 1 test_potential_commands $<TARGET_FILE:basin>
             MEAM_LAMMPS_AsadiZaeemNouranian_2015_Ni__MO_700541006254_000)
endif()
