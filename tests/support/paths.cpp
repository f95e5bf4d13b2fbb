#include "tests/support/paths.hpp"

#include <cstdlib>
#include <filesystem>

namespace gcfix::test {

std::string source_path(const std::string& relative) { return GCFIX_SOURCE_DIR "/" + relative; }
std::string build_path(const std::string& relative) { return GCFIX_BINARY_DIR "/" + relative; }
std::string shared_path(const std::string& relative) {
  const char* folder = std::getenv("GCFIX_SHARED");
  return folder != nullptr ? folder + ("/" + relative) : source_path("../shared/" + relative);
}
bool has_shared() { return std::filesystem::exists(shared_path("corpus")); }

}  // namespace gcfix::test
