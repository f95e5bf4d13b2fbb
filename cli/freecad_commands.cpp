#include <fmt/core.h>

#include <algorithm>
#include <memory>

#include "base/embedded.hpp"
#include "base/error.hpp"
#include "base/files.hpp"
#include "base/os/os.hpp"
#include "cli/command.hpp"

namespace gcfix::cli {
namespace {

/// Tells the add-on which executable to call, and marks its folder as one that this command made.
constexpr const char* executable_note = "/executable.txt";
constexpr const char* remedy = "give a writable FreeCAD folder with --folder";

std::string usual_data_folder() {
  for (const char* name : {"FREECAD_USER_DATA", "FREECAD_USER_HOME"}) {
    if (!os::environment(name).empty()) return os::environment(name);
  }
  if (!os::user_data_folder().empty()) return os::user_data_folder() + "/FreeCAD";
  throw Refusal({"", 0, "HOME is not set, so FreeCAD's user folder is not known", "give it with --folder"});
}

bool is_folder(const std::string& path) { return os::kind_of(path) == os::FileKind::folder; }

/// Since 1.1, FreeCAD keeps each version's data in a folder such as v1-1 inside the usual one.
std::vector<std::string> version_folders(const std::string& usual) {
  std::vector<std::string> folders;
  if (!is_folder(usual)) return folders;
  for (const std::string& name : os::names_in(usual)) {
    const std::string folder = fmt::format("{}/{}", usual, name);
    if (is_folder(folder) && name.size() > 1 && name[0] == 'v' &&
        name.find_first_not_of("0123456789-", 1) == std::string::npos) {
      folders.push_back(folder);
    }
  }
  return folders;
}

std::string addon_in(const std::string& data_folder) { return os::absolute(data_folder + "/Mod/gcfix"); }

/// Returns whether there was one.
bool remove_addon(const std::string& addon) {
  if (!os::exists(addon)) return false;
  if (!os::exists(addon + executable_note) && !(is_folder(addon) && os::names_in(addon).empty()))
    throw Refusal({addon, 0, "this was not put here by gcfix freecad-install", "move it away first"});
  os::remove_folder(addon);
  return true;
}

void install(const std::string& data_folder) {
  const std::string addon = addon_in(data_folder);
  remove_addon(addon);
  make_folder(addon, remedy);
  write_file(addon + executable_note, os::executable_path());
  for (const EmbeddedFile& file : freecad_addon_files()) {
    const std::string path = fmt::format("{}/{}", addon, file.name);
    make_folder(os::folder_of(path), remedy);
    write_file(path, file.text);
  }
  os::print(stdout, fmt::format("Installed the add-on in {}\n", addon));
}

void uninstall(const std::string& data_folder) {
  const std::string addon = addon_in(data_folder);
  const bool removed = remove_addon(addon);
  if (removed) os::remove_file(data_folder + "/Macro/gcfix_post.py");
  os::print(stdout, fmt::format("{} {}\n", removed ? "Removed" : "There is no add-on in", addon));
}

struct Options {
  std::string folder;
  bool remove = false;
};

void run(const Options& options) {
  const std::string folder = options.folder.empty() ? usual_data_folder() : options.folder;
  const auto act = options.remove ? uninstall : install;
  try {
    act(folder);
    if (options.folder.empty()) std::ranges::for_each(version_folders(folder), act);
  } catch (const os::Error& error) {
    throw Refusal({folder, 0, error.what(), remedy});
  }
  if (!options.remove) os::print(stdout, "Restart FreeCAD, then choose the post-processor gcfix in a job.\n");
}

}  // namespace

std::vector<Command> freecad_commands() {
  const auto options = std::make_shared<Options>();
  return {
      {"freecad-install",
       "Put the gcfix add-on into your FreeCAD",
       {{"--folder", "FOLDER", "FreeCAD's user data folder, if it is not the usual one", &options->folder},
        {"--remove", "", "Remove the add-on instead", &options->remove}},
       [options] { run(*options); }}};
}

}  // namespace gcfix::cli
