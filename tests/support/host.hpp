#pragma once

#include <string>

/// What only tests need of the system that they run on. host/ has a source for each.
namespace gcfix::test {

/// Without a last separator.
std::string temporary_folder();
void set_environment(const char* name, const char* value);
/// Runs a command of the POSIX shell in a folder. Returns its exit status, or -1 if it was killed.
int run_in_shell(const std::string& folder, const std::string& command);
/// Switches to a locale with a decimal comma, or back to "C".
void use_german_locale(bool german);

}  // namespace gcfix::test
