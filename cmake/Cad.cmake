# The CAD module: all that needs OpenCASCADE. gcfix loads it only to read a STEP, IGES or BREP file.
include(GNUInstallDirs)
set(GCFIX_MODULE_DIR ${CMAKE_INSTALL_LIBDIR}/gcfix)
file(RELATIVE_PATH modules_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/gcfix)
set_source_files_properties(surface/model/cad_module.cpp PROPERTIES COMPILE_DEFINITIONS
                            GCFIX_MODULES_FROM_BIN="${modules_from_bin}")

if(NOT OpenCASCADE_FOUND)
  message(WARNING "OpenCASCADE was not found: gcfix will read models only as STL, and the tests are left out.")
  return()
endif()

# Named one by one: OpenCASCADE_LIBRARIES holds Draw libraries that do not link.
add_library(gcfix_occt INTERFACE)
target_include_directories(gcfix_occt SYSTEM INTERFACE ${OpenCASCADE_INCLUDE_DIR})
target_link_libraries(gcfix_occt INTERFACE TKernel TKMath TKG2d TKG3d TKGeomBase TKGeomAlgo TKBRep TKTopAlgo
                      TKPrim TKBO TKFillet TKOffset TKMesh TKShHealing TKXSBase)
# Release 7.8 renamed the toolkits for data exchange.
if(TARGET TKDESTEP)
  target_link_libraries(gcfix_occt INTERFACE TKDESTEP TKDEIGES TKDESTL)
else()
  target_link_libraries(gcfix_occt INTERFACE TKSTEP TKSTEPBase TKIGES TKSTL)
endif()

file(GLOB sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/surface/cad/*.cpp)
add_library(gcfix_cad MODULE ${sources})
target_link_libraries(gcfix_cad PRIVATE gcfix_base gcfix_occt)
target_link_options(gcfix_cad PRIVATE LINKER:--no-undefined,--exclude-libs=ALL)
set_target_properties(gcfix_cad PROPERTIES PREFIX "" OUTPUT_NAME gcfix-cad)
add_dependencies(gcfix_surface gcfix_cad)

# The programs built in these folders look for it beside themselves.
set(module gcfix-cad${CMAKE_SHARED_MODULE_SUFFIX})
foreach(folder tests bench samples)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/${folder})
  file(CREATE_LINK ../${module} ${PROJECT_BINARY_DIR}/${folder}/${module} SYMBOLIC)
endforeach()
