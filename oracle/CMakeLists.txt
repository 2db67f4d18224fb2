file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(oracle STATIC ${sources})
target_include_directories(oracle PUBLIC .)
target_link_libraries(oracle engine)
