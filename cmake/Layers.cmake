# One static library per folder. What a layer links is what it may use; scripts/check-layers.sh holds
# the includes to the same order.
find_package(Boost REQUIRED CONFIG)
find_package(CLI11 REQUIRED)
find_package(Eigen3 REQUIRED)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(OpenCASCADE QUIET)
find_package(pugixml REQUIRED)
find_library(SNDFILE sndfile REQUIRED)
find_package(TBB REQUIRED)
find_package(tomlplusplus REQUIRED)

add_link_options(-Wl,--as-needed)

function(gcfix_layer folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${folder}/*.cpp)
  list(FILTER sources EXCLUDE REGEX "/(cli/main|base/os/[^/]*|surface/cad/[^/]*)\\.cpp$")
  add_library(gcfix_${folder} STATIC ${sources})
  target_include_directories(gcfix_${folder} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(gcfix_${folder} ${ARGN})
endfunction()

gcfix_layer(base PUBLIC fmt::fmt TBB::tbb PRIVATE ${CMAKE_DL_LIBS})
string(TOLOWER ${CMAKE_SYSTEM_NAME} system)
target_sources(gcfix_base PRIVATE base/os/${system}.cpp)
gcfix_layer(gcode PUBLIC gcfix_base PRIVATE Boost::headers)
gcfix_layer(surface PUBLIC gcfix_base PRIVATE Eigen3::Eigen hwy::hwy)
gcfix_layer(physics PUBLIC gcfix_base PRIVATE Eigen3::Eigen hwy::hwy)
gcfix_layer(job PUBLIC gcfix_gcode gcfix_surface gcfix_physics nlohmann_json::nlohmann_json
            tomlplusplus::tomlplusplus PRIVATE pugixml::pugixml)
gcfix_layer(simulation PUBLIC gcfix_job)
gcfix_layer(planning PUBLIC gcfix_simulation)
gcfix_layer(report PUBLIC gcfix_planning)
gcfix_layer(shop PUBLIC gcfix_report PRIVATE ${SNDFILE})
gcfix_layer(post PUBLIC gcfix_shop)
target_include_directories(gcfix_post PUBLIC ${PROJECT_SOURCE_DIR}/post/include)
gcfix_layer(cli PUBLIC gcfix_post PRIVATE CLI11::CLI11)
# The simulation's inner loops.
if(NOT GCFIX_SANITIZE)
  set_source_files_properties(surface/stock/engagement_finder.cpp surface/stock/stock_probe.cpp surface/stock/touches.cpp
                              surface/contact/envelope.cpp PROPERTIES COMPILE_OPTIONS "-O3;-fno-trapping-math")
endif()
# Argument parsing is never hot, and CLI11 is slow to optimise.
target_compile_options(gcfix_cli PRIVATE -O0)
set_source_files_properties(base/version.cpp PROPERTIES COMPILE_DEFINITIONS GCFIX_VERSION="${PROJECT_VERSION}")

add_executable(gcfix cli/main.cpp)
target_link_libraries(gcfix PRIVATE gcfix_cli)
