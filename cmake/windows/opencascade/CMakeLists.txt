# The part of OpenCASCADE that the CAD module and its tests use, as one DLL. Its own build would take hours.
cmake_minimum_required(VERSION 3.25)
project(opencascade LANGUAGES C CXX)
set(OPENCASCADE_SOURCE "" CACHE PATH "The unpacked source package")

set(root ${CMAKE_CURRENT_SOURCE_DIR}/../../..)
set(script ${root}/scripts/windows/opencascade_batches.py)
file(GLOB users ${root}/surface/cad/*pp ${root}/tests/surface/model/*pp)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${script} ${users})
execute_process(COMMAND /usr/bin/python3 -B ${script} ${OPENCASCADE_SOURCE}/src ${PROJECT_BINARY_DIR}/batches ${users}
                OUTPUT_VARIABLE sources COMMAND_ERROR_IS_FATAL ANY)

add_library(opencascade SHARED ${sources})
target_include_directories(opencascade PRIVATE ${PROJECT_BINARY_DIR}/batches/include)
target_compile_definitions(opencascade PRIVATE NDEBUG UNICODE _UNICODE)
target_compile_options(opencascade PRIVATE -O1 -w -fexceptions $<$<COMPILE_LANGUAGE:CXX>:-fno-keep-inline-dllexport>)
target_link_libraries(opencascade PRIVATE psapi ws2_32)
# GCC does not export the virtual tables of classes that export only their members.
target_link_options(opencascade PRIVATE LINKER:--export-all-symbols)
set_target_properties(opencascade PROPERTIES CXX_STANDARD 14)

install(TARGETS opencascade)
install(FILES OpenCASCADEConfig.cmake DESTINATION lib/cmake/OpenCASCADE)
install(CODE "file(CREATE_LINK ${PROJECT_BINARY_DIR}/batches/include \${CMAKE_INSTALL_PREFIX}/include/opencascade SYMBOLIC)")
