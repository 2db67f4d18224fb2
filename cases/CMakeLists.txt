# Each folder with a case.ini is a case, and defines the case_definition `case_<folder>`.
file(GLOB settings CONFIGURE_DEPENDS */case.ini)
foreach(path ${settings})
  get_filename_component(folder ${path} DIRECTORY)
  get_filename_component(name ${folder} NAME)
  string(APPEND declarations "extern const case_definition case_${name};\n")
  string(APPEND entries "&case_${name}, ")
endforeach()
file(CONFIGURE OUTPUT registry.c CONTENT
     "#include \"runner.h\"\n${declarations}const case_definition *const case_registry[] = {${entries}NULL};\n")

file(GLOB sources CONFIGURE_DEPENDS */*.c)
# Not an archive, in which two cases could define one name and the linker would quietly pick either.
add_library(cases OBJECT ${sources} ${CMAKE_CURRENT_BINARY_DIR}/registry.c)
target_include_directories(cases PUBLIC common)
target_compile_definitions(cases PUBLIC CASES_IN_SOURCE="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(cases engine)
install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DATADIR}/basin/cases
        PATTERN "*.[ch]" EXCLUDE PATTERN CMakeLists.txt EXCLUDE)
