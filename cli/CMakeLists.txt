file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(cli OBJECT ${sources}) # the Python package has the commands too
target_include_directories(cli PUBLIC .)
target_link_libraries(cli cases oracle)
add_executable(basin $<TARGET_OBJECTS:cli>)
# Whole archives: a name that a case and the engine both define is then an error, and plug-ins find all of the library.
target_link_libraries(basin cases -Wl,--whole-archive oracle engine -Wl,--no-whole-archive)
set_target_properties(basin PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} ENABLE_EXPORTS ON)
install(TARGETS basin)
