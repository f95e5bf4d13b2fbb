# Only its headers are used, and they serve any system.
find_path(Boost_INCLUDE_DIR boost/version.hpp REQUIRED)
add_library(Boost::headers INTERFACE IMPORTED)
target_include_directories(Boost::headers INTERFACE ${Boost_INCLUDE_DIR})
