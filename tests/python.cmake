# The Python package, as the build leaves it.
set(BASIN_PYTHON /usr/bin/python3 CACHE STRING "The interpreter for the tests, with ASE, cffi and pytest")
if(TARGET python_package)
  basin_test(python 1 ${BASIN_PYTHON} -B -m pytest -q -p no:cacheprovider ${PROJECT_SOURCE_DIR}/python/tests)
  set_property(TEST python APPEND PROPERTY ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python/package
               BASIN_PROGRAM=$<TARGET_FILE:basin> OPENBLAS_NUM_THREADS=1 OMPI_MCA_mpi_yield_when_idle=1 MPLBACKEND=Agg)
endif()
