# As on Debian, toml++ is compiled once, and not in each source that includes it.
find_path(TOML_INCLUDE_DIR toml++/toml.h REQUIRED)
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/toml.cpp CONTENT "#define TOML_IMPLEMENTATION\n#include <toml++/toml.h>\n")
add_library(tomlplusplus STATIC ${PROJECT_BINARY_DIR}/toml.cpp)
target_include_directories(tomlplusplus SYSTEM PUBLIC ${TOML_INCLUDE_DIR})
target_compile_definitions(tomlplusplus PUBLIC TOML_HEADER_ONLY=0 TOML_ENABLE_WINDOWS_COMPAT=0)
add_library(tomlplusplus::tomlplusplus ALIAS tomlplusplus)
