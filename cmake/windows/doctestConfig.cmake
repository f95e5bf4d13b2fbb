# Debian's own file would put /usr/include, with the C library of Linux, on the path.
find_path(DOCTEST_INCLUDE_DIR doctest/doctest.h REQUIRED)
add_library(doctest::doctest INTERFACE IMPORTED)
target_include_directories(doctest::doctest INTERFACE ${DOCTEST_INCLUDE_DIR})
