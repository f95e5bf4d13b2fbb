# The programs of the zip, which scripts/windows/pack.py then gathers.
enable_language(RC)
configure_file(packaging/windows/resources.rc.in resources.rc @ONLY)

add_executable(gcfix_drop packaging/windows/drop.cpp)
target_link_libraries(gcfix_drop PRIVATE gcfix_base)
foreach(program gcfix gcfix_drop)
  target_sources(${program} PRIVATE ${PROJECT_BINARY_DIR}/resources.rc)
endforeach()

if(TARGET gcfix_cad)
  target_sources(gcfix_cad PRIVATE packaging/windows/cad_module.def)
endif()

set(math ${PROJECT_BINARY_DIR}/libwindows_math.a)
set(definition ${PROJECT_SOURCE_DIR}/packaging/windows/math.def)
add_custom_command(OUTPUT ${math} DEPENDS ${definition} COMMAND ${CMAKE_DLLTOOL} -d ${definition} -l ${math} VERBATIM)
add_custom_target(windows_math DEPENDS ${math})
add_dependencies(gcfix_base windows_math)
target_link_libraries(gcfix_base INTERFACE ${math})
target_sources(gcfix_base PRIVATE packaging/windows/sincos.cpp)
set_source_files_properties(packaging/windows/sincos.cpp PROPERTIES COMPILE_OPTIONS -fno-builtin)
# The readers' limits on nesting are made for the 8 MB of stack that Linux gives.
target_link_options(gcfix_base INTERFACE LINKER:--stack,8388608)

add_custom_target(packed_programs DEPENDS gcfix gcfix_drop)
