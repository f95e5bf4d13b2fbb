# The materials, the report's page, its drawing libraries and the FreeCAD add-on are compiled into the
# executable, so that it works wherever it is copied.
function(gcfix_embed layer function base)
  set(output ${PROJECT_BINARY_DIR}/embedded/${function}.cpp)
  set(script ${PROJECT_SOURCE_DIR}/cmake/Embed.cmake)
  add_custom_command(OUTPUT ${output} DEPENDS ${script} ${ARGN} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DFUNCTION=${function} -DOUTPUT=${output} -DBASE=${base} "-DFILES=${ARGN}" -P ${script})
  target_sources(gcfix_${layer} PRIVATE ${output})
endfunction()

gcfix_embed(physics material_table_files ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/physics/milling/materials.tsv)

find_path(GCFIX_JAVASCRIPT_DIR three/three.min.js PATHS /usr/share/javascript REQUIRED NO_CMAKE_FIND_ROOT_PATH
          DOC "Where the packages libjs-three and libjs-dygraphs put their files")
set(libraries three/three.min.js three/examples/js/controls/OrbitControls.js
    dygraphs/dygraph.min.js dygraphs/dygraph.css)
list(TRANSFORM libraries PREPEND ${GCFIX_JAVASCRIPT_DIR}/)
gcfix_embed(report drawing_libraries ${GCFIX_JAVASCRIPT_DIR} ${libraries})

# Scripts run in this order.
set(page report.css licences.txt data.js body.js painter.js view.js charts.js main.js)
list(TRANSFORM page PREPEND ${PROJECT_SOURCE_DIR}/report/html/page/)
gcfix_embed(report report_page_files ${PROJECT_SOURCE_DIR}/report/html/page ${page})

set(GCFIX_ADDON_DIR ${PROJECT_SOURCE_DIR}/plugin/freecad)
file(GLOB_RECURSE addon CONFIGURE_DEPENDS ${GCFIX_ADDON_DIR}/*.py ${GCFIX_ADDON_DIR}/*.xml ${GCFIX_ADDON_DIR}/*.svg)
gcfix_embed(cli freecad_addon_files ${GCFIX_ADDON_DIR} ${addon})
