# What `cmake --install` and the .deb carry.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(generated ${PROJECT_BINARY_DIR}/packaging)
file(MAKE_DIRECTORY ${generated})

# One shared library that exports only the public header's functions, so that a program which uses it
# needs none of our dependencies' development packages. Its soname never changes: see docs/library.md.
file(CONFIGURE OUTPUT ${generated}/library.cpp CONTENT "")
add_library(gcfix_library SHARED ${generated}/library.cpp)
set(exports ${PROJECT_SOURCE_DIR}/packaging/exports.map)
target_link_libraries(gcfix_library PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,gcfix_post>)
target_link_options(gcfix_library PRIVATE LINKER:--version-script=${exports},--no-undefined,--gc-sections)
target_include_directories(gcfix_library INTERFACE $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gcfix_library INTERFACE cxx_std_17)
set_target_properties(gcfix_library PROPERTIES OUTPUT_NAME gcfix EXPORT_NAME gcfix LINK_DEPENDS ${exports}
  VERSION ${PROJECT_VERSION} SOVERSION 0)

add_executable(gcfix_describe packaging/describe.cpp)
target_link_libraries(gcfix_describe PRIVATE gcfix_cli)
target_compile_options(gcfix_describe PRIVATE -O0)
add_custom_command(OUTPUT ${generated}/gcfix.1.gz ${generated}/gcfix.bash DEPENDS gcfix_describe VERBATIM
  COMMAND gcfix_describe ${generated}/gcfix.1 ${generated}/gcfix.bash
  COMMAND gzip -9nf ${generated}/gcfix.1)
add_custom_target(installed_files ALL DEPENDS ${generated}/gcfix.1.gz gcfix gcfix_library)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gcfix)
write_basic_package_version_file(${generated}/gcfixConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS gcfix)
if(TARGET gcfix_cad)
  install(TARGETS gcfix_cad DESTINATION ${GCFIX_MODULE_DIR})
endif()
install(TARGETS gcfix_library EXPORT gcfix)
install(EXPORT gcfix NAMESPACE gcfix:: FILE gcfixConfig.cmake DESTINATION ${package_dir})
install(FILES ${generated}/gcfixConfigVersion.cmake DESTINATION ${package_dir})
install(DIRECTORY post/include/ TYPE INCLUDE)
install(FILES ${generated}/gcfix.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${generated}/gcfix.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME gcfix)
install(FILES physics/milling/materials.tsv DESTINATION ${CMAKE_INSTALL_DATADIR}/gcfix)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES report/html/page/licences.txt TYPE DOC RENAME drawing-libraries.txt)
# Under /usr, Debian's FreeCAD loads the add-on from here for every user.
install(DIRECTORY plugin/freecad/ DESTINATION ${CMAKE_INSTALL_DATADIR}/freecad/Mod/gcfix PATTERN __pycache__ EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gcfix project <gcfix@example.invalid>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Corrects milling programs for tool deflection")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Simulates the cut and rewrites path, radius compensation and feeds of die\nand mould programs. With a FreeCAD add-on and a C++ library.")
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "freecad, bash-completion")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/packaging/prerm)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_STRIP_FILES ON)
include(CPack)
