#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <locale>

#include "tests/support/host.hpp"

namespace gcfix::test {

std::string temporary_folder() { return std::filesystem::temp_directory_path(); }

void set_environment(const char* name, const char* value) { ::setenv(name, value, 1); }

int run_in_shell(const std::string& folder, const std::string& command) {
  const int status = std::system(("cd '" + folder + "' && " + command).c_str());
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

/// From the package locales-all. This sets the C library's locale too.
void use_german_locale(bool german) { std::locale::global(std::locale(german ? "de_DE.UTF-8" : "C")); }

}  // namespace gcfix::test
