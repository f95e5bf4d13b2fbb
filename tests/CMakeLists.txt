# One doctest executable per folder: tests/gcode/reading/*.cpp becomes test_gcode_reading.
find_package(doctest REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support} support/host/${system}.cpp)
target_link_libraries(test_support PUBLIC gcfix_base doctest::doctest nlohmann_json::nlohmann_json)
target_compile_definitions(test_support PUBLIC DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "GCFIX_SOURCE_DIR=\"${PROJECT_SOURCE_DIR}\";GCFIX_BINARY_DIR=\"${PROJECT_BINARY_DIR}\"")

# The slow, exact simulation. It links none of the product's geometry or physics.
file(GLOB exact CONFIGURE_DEPENDS exact/*.cpp)
add_library(test_exact STATIC ${exact})
target_link_libraries(test_exact PUBLIC gcfix_base)

add_custom_target(unit_tests)

# A suite links the layer that its folder mirrors, and also runs under the sanitizers. Those in system/ may
# drive the executable.
file(GLOB_RECURSE suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
list(TRANSFORM suites REPLACE "/[^/]*$" "")
list(REMOVE_DUPLICATES suites)
if(WIN32)
  # These drive the executable through a POSIX shell; windows/test_zip.py does that for Windows.
  list(FILTER suites EXCLUDE REGEX ^system/)
else()
  list(REMOVE_ITEM suites windows)
endif()
foreach(folder IN LISTS suites)
  string(REPLACE / _ name ${folder})
  string(REGEX REPLACE "/.*" "" layer ${folder})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(test_${name} ${sources})
  target_compile_options(test_${name} PRIVATE -O0)
  target_link_libraries(test_${name} PRIVATE test_support test_exact)
  add_test(NAME ${name} COMMAND test_${name})
  if(layer STREQUAL "system")
    target_link_libraries(test_${name} PRIVATE gcfix_post)
    set_tests_properties(${name} PROPERTIES LABELS system)
    add_dependencies(test_${name} gcfix)
  else()
    target_link_libraries(test_${name} PRIVATE $<TARGET_NAME_IF_EXISTS:gcfix_${layer}>)
    set_tests_properties(${name} PROPERTIES LABELS unit)
    add_dependencies(unit_tests test_${name})
  endif()
endforeach()
target_link_libraries(test_surface_model PRIVATE gcfix_occt)
set_tests_properties(surface_model PROPERTIES ENVIRONMENT
                     LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/surface/model/opencascade.supp)

if(WIN32)
  return()
endif()
set_source_files_properties(system/chatter/steady_cut.cpp PROPERTIES COMPILE_OPTIONS -O2)
add_subdirectory(fuzz)
add_subdirectory(integration)
add_subdirectory(released)
