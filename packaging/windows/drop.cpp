// "Drop programs here.exe": runs gcfix.exe on each program or folder that is dropped on it, and opens the
// report. A .lnk would need to know where the zip was unpacked, and a .cmd would trip over a & or % in a
// name.
#include <windows.h>
// This needs the one above.
#include <fmt/core.h>
#include <shellapi.h>

#include <cstdio>

#include "base/error.hpp"
#include "base/files.hpp"
#include "base/os/os.hpp"
#include "base/os/windows.hpp"

namespace gcfix {
namespace {

constexpr const char* usage =
    "Drag a milling program, or the folder of a whole set-up, onto this file's icon.\n"
    "The result goes into a folder named \"corrected\" beside the programs, and the report opens.\n"
    "To try it, drop samples\\die\\finish.nc.\n";

using os::wide;

void say(const std::string& text) {
  os::print(stdout, text);
  std::fflush(stdout);
}

/// Explorer hands over a long path in its 8.3 form, which must not become the name of the output.
std::string long_name(const std::string& path) {
  std::wstring name(32768, 0);
  const std::wstring given = wide(os::path_for_library(path));
  name.resize(GetLongPathNameW(given.c_str(), name.data(), name.size()));
  return os::absolute(name.empty() ? path : os::narrow(name));
}

/// 0 for a missing file.
ULONGLONG written_at(const std::string& path) {
  WIN32_FILE_ATTRIBUTE_DATA facts{};
  GetFileAttributesExW(wide(os::path_for_library(path)).c_str(), GetFileExInfoStandard, &facts);
  return ULONGLONG{facts.ftLastWriteTime.dwHighDateTime} << 32U | facts.ftLastWriteTime.dwLowDateTime;
}

/// Returns whether it ended with status 0.
bool run_gcfix(const std::vector<std::string>& arguments) {
  const std::string gcfix = os::beside(os::executable_path(), "gcfix.exe");
  std::wstring line = L"gcfix";
  // A path holds no quote, but a backslash at its end would escape the closing one.
  for (const std::string& word : arguments)
    line += wide(fmt::format(" \"{}{}\"", word, word.ends_with('\\') ? "\\" : ""));
  STARTUPINFOW startup{.cb = sizeof startup};
  PROCESS_INFORMATION process{};
  if (!CreateProcessW(wide(gcfix).c_str(), line.data(), nullptr, nullptr, TRUE, 0, nullptr, nullptr, &startup,
                      &process))
    throw Refusal({gcfix, 0, "cannot be started", "unpack the whole zip, and keep its files together"});
  DWORD status = 1;
  WaitForSingleObject(process.hProcess, INFINITE);
  GetExitCodeProcess(process.hProcess, &status);
  CloseHandle(process.hThread);
  CloseHandle(process.hProcess);
  return status == 0;
}

void open_report(const std::string& report) {
  const HINSTANCE outcome =
      ShellExecuteW(nullptr, nullptr, wide(report).c_str(), nullptr, nullptr, SW_SHOWNORMAL);
  if (reinterpret_cast<INT_PTR>(outcome) <= 32) say(fmt::format("No browser opened {}\n", report));
}

/// Returns whether all of it was corrected.
bool correct(const std::string& input) {
  const bool is_folder = os::kind_of(input) == os::FileKind::folder;
  const std::string folder = os::absolute(is_folder ? input + "\\corrected" : os::beside(input, "corrected"));
  const std::string output = is_folder ? folder : folder + '\\' + os::file_name(input);
  const std::string report = output + (is_folder ? "\\report.html" : ".html");
  const ULONGLONG old_report = written_at(report);
  if (os::exists(input)) make_folder(folder, "copy the programs to a folder in which you may write");
  const bool done = run_gcfix({input, output, "--report", report});
  const bool has_report = written_at(report) != old_report;
  RemoveDirectoryW(wide(os::path_for_library(folder)).c_str());  // Only an empty one goes.
  if (has_report && (done || is_folder)) open_report(report);
  if (!done && os::exists(output))
    say(fmt::format("Do not use {} unchecked: it is not, or not all, the result of this run.\n", output));
  return done;
}

/// A window that was opened only for us would close before it is read.
void wait_if_window_is_ours() {
  DWORD users[2];
  if (GetConsoleProcessList(users, 2) != 1 || !os::errors_go_to_terminal()) return;
  say("Press Enter to close this window.");
  std::getchar();
}

}  // namespace
}  // namespace gcfix

int main(int argc, char** argv) {
  using namespace gcfix;
  const std::vector<std::string> dropped = os::start_process(argc, argv);
  if (dropped.empty()) say(usage);
  int status = dropped.empty() ? 2 : 0;
  for (const std::string& path : dropped) {
    bool done = false;
    try {
      const std::string input = long_name(path);
      say(input + '\n');
      done = correct(input);
    } catch (const Refusal& refusal) {
      say(fmt::format("{}\n", refusal.what()));
    }
    say(done ? "\n" : "NOT CORRECTED, for the reason above.\n\n");
    if (!done) status = 1;
  }
  wait_if_window_is_ours();
  return status;
}
