# Each toolkit stands for the one DLL.
cmake_path(SET prefix NORMALIZE ${CMAKE_CURRENT_LIST_DIR}/../../..)
set(OpenCASCADE_INCLUDE_DIR ${prefix}/include/opencascade)
foreach(toolkit TKernel TKMath TKG2d TKG3d TKGeomBase TKGeomAlgo TKBRep TKTopAlgo TKPrim TKBO TKFillet TKOffset TKMesh
                TKShHealing TKXSBase TKSTEP TKSTEPBase TKIGES TKSTL)
  add_library(${toolkit} INTERFACE IMPORTED)
  target_link_libraries(${toolkit} INTERFACE ${prefix}/lib/libopencascade.dll.a)
  target_compile_definitions(${toolkit} INTERFACE _USE_MATH_DEFINES)
endforeach()
