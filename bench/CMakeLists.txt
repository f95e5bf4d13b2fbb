add_executable(bench_generate generate.cpp)
target_link_libraries(bench_generate PRIVATE sample_shapes)

add_executable(bench_read read.cpp)
target_link_libraries(bench_read PRIVATE gcfix_gcode)

add_executable(bench_model model.cpp)
target_link_libraries(bench_model PRIVATE gcfix_gcode gcfix_surface)
