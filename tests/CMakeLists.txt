# One doctest executable per folder: tests/NAME/*.cpp becomes test_NAME.
find_package(doctest REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support})
target_link_libraries(test_support PUBLIC gcfix_base doctest::doctest nlohmann_json::nlohmann_json)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "GCFIX_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";GCFIX_BINARY_DIR=\"${PROJECT_BINARY_DIR}\"")

# The slow, exact simulation. It links none of the product's geometry or physics.
file(GLOB exact CONFIGURE_DEPENDS exact/*.cpp)
add_library(test_exact STATIC ${exact})
target_link_libraries(test_exact PUBLIC gcfix_base)

add_custom_target(unit_tests)

# `unit` suites also run under the sanitizers; `system` suites drive the executable.
function(gcfix_suite name label)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cpp)
  add_executable(test_${name} ${sources})
  target_compile_options(test_${name} PRIVATE -O0)
  target_link_libraries(test_${name} PRIVATE test_support test_exact ${ARGN})
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES LABELS ${label})
  if(label STREQUAL system)
    add_dependencies(test_${name} gcfix)
  else()
    add_dependencies(unit_tests test_${name})
  endif()
endfunction()

gcfix_suite(base unit gcfix_base)
gcfix_suite(reading unit gcfix_gcode)
gcfix_suite(writing unit gcfix_gcode)
gcfix_suite(model unit gcfix_surface gcfix_occt)
set_tests_properties(model PROPERTIES ENVIRONMENT
                     LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/model/opencascade.supp)
gcfix_suite(stock unit gcfix_surface)
gcfix_suite(physics unit gcfix_physics)
gcfix_suite(drilling unit gcfix_post)
gcfix_suite(fitting unit gcfix_post)
gcfix_suite(job unit gcfix_post)
gcfix_suite(planning unit gcfix_post)
foreach(name accuracy calibration commands dialects feeds holes report rules sample)
  gcfix_suite(${name} system gcfix_post)
endforeach()

add_subdirectory(fuzz)
add_subdirectory(integration)
