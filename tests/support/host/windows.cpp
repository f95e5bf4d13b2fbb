#include <windows.h>

#include <clocale>
#include <locale>

#include "base/files.hpp"
#include "base/os/os.hpp"
#include "tests/support/host.hpp"

namespace gcfix::test {

std::string temporary_folder() { return os::environment("TEMP"); }

void set_environment(const char* name, const char* value) { SetEnvironmentVariableA(name, value); }

/// Needs Wine, which starts the host's programs, such as rs274, but cannot wait for them.
int run_in_shell(const std::string& folder, const std::string& command) {
  const std::string status = folder + "/.status";
  os::remove_file(status);
  write_file(folder + "/.command", command + "\necho $? >.unfinished && mv .unfinished .status\n");
  STARTUPINFOA startup{.cb = sizeof startup};
  PROCESS_INFORMATION process{};
  char line[] = "sh .command";
  if (!CreateProcessA(R"(Z:\bin\sh)", line, nullptr, nullptr, FALSE, 0, nullptr, folder.c_str(), &startup,
                      &process))
    throw std::runtime_error("this test needs Wine, for its host's shell");
  constexpr int pause_ms = 2, patience_ms = 120'000;
  for (int waited = 0; !os::exists(status) && waited < patience_ms; waited += pause_ms) Sleep(pause_ms);
  return std::stoi(read_file(status, "exit status"));
}

/// Here the C++ library has no named locales.
void use_german_locale(bool german) {
  struct DecimalComma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  std::locale::global(german ? std::locale(std::locale::classic(), new DecimalComma)
                             : std::locale::classic());
  std::setlocale(LC_ALL, german ? "German_Germany" : "C");
}

}  // namespace gcfix::test
