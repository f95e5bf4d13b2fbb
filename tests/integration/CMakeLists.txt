# The product among real neighbours: FreeCAD, Chromium, dpkg and a compiler. Debian's own Python has the modules.
foreach(name browser freecad package)
  add_test(NAME ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
           COMMAND /usr/bin/python3 -B -m pytest -q -p no:cacheprovider test_${name}.py)
  set_tests_properties(${name} PROPERTIES LABELS system TIMEOUT 900 ENVIRONMENT GCFIX_BUILD=${PROJECT_BINARY_DIR})
endforeach()
