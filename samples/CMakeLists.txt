# `make_sample_die FOLDER` writes the model and programs of samples/die again.
add_library(sample_shapes STATIC generator/shapes.cpp)
target_link_libraries(sample_shapes PUBLIC gcfix_base PRIVATE gcfix_occt)

add_executable(make_sample_die generator/main.cpp generator/nc_text.cpp generator/passes.cpp)
target_link_libraries(make_sample_die PRIVATE sample_shapes gcfix_surface)
