# What `make install` adds to the program, the library and the cases; and the Debian package.
include(shared_library.cmake)
include(CMakePackageConfigHelpers)
set(config ${CMAKE_INSTALL_LIBDIR}/cmake/basin)
install(EXPORT basin NAMESPACE basin:: FILE basinConfig.cmake DESTINATION ${config})
write_basic_package_version_file(basinConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/basinConfigVersion.cmake DESTINATION ${config})

# The prefix is only known at installation, so the file finds it from its own place.
file(RELATIVE_PATH up /${CMAKE_INSTALL_LIBDIR}/pkgconfig /)
configure_file(basin.pc.in basin.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/basin.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

add_custom_command(OUTPUT basin.1.gz COMMAND ${PROJECT_SOURCE_DIR}/scripts/manual $<TARGET_FILE:basin> basin.1
                   COMMAND gzip -9nf basin.1 DEPENDS basin ${PROJECT_SOURCE_DIR}/scripts/manual)
add_custom_target(manual ALL DEPENDS basin.1.gz)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/basin.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ../README.md ../CITATION.cff ../LICENSE copyright TYPE DOC)
install(DIRECTORY ../docs ../examples TYPE DOC USE_SOURCE_PERMISSIONS PATTERN "*.out" EXCLUDE)

# The project has no mailbox. Whoever hands a package out puts their own here.
set(CPACK_PACKAGE_CONTACT "The basin project <maintainer@basin.invalid>" CACHE STRING "The maintainer of the package")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "molecular dynamics for rare events in metals")
set(CPACK_PACKAGE_DESCRIPTION "NEB, hyperdynamics and SAMD, with checks of each method and cases\nthat regenerate papers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuplot-nox | gnuplot, lammps-data")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "openmpi-bin, openkim-models, curl, ca-certificates")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS lammps)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_INSTALLED_DIRECTORIES ${CMAKE_CURRENT_SOURCE_DIR}/lintian /usr/share/lintian/overrides)
set(CPACK_VERBATIM_VARIABLES ON)
include(CPack)
