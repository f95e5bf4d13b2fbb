#include "job/folder.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <sstream>

#include "base/files.hpp"
#include "base/os/os.hpp"
#include "base/text.hpp"
#include "gcode/reading/limits.hpp"
#include "job/calls.hpp"
#include "job/libraries/libraries.hpp"

namespace gcfix {
namespace {

using Words = std::initializer_list<std::string_view>;

bool among(std::string_view word, Words words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

std::string extension_of(const std::string& path) {
  const std::string name = lower_case(os::file_name(path));
  return name.find('.') == std::string::npos ? "" : name.substr(name.rfind('.') + 1);
}

/// Whether most of the first lines start as blocks do.
bool starts_like_a_program(const std::string& path) {
  std::string start = first_bytes(path, 4096);
  std::erase(start, '\0');
  std::replace(start.begin(), start.end(), '\r', '\n');
  std::istringstream lines(lower_case(start));
  int blocks = 0, others = 0;
  for (std::string text; std::getline(lines, text);) {
    const std::string_view line = trimmed(text);
    if (line.size() < 2 || among(line.substr(0, 1), {"(", ";", "%"})) continue;
    if (line.starts_with("0 begin pgm") || line.starts_with("begin pgm")) return true;
    const bool is_block = std::string_view("ngmxyztsfo").find(line[0]) != std::string_view::npos &&
                          (is_digit(line[1]) || line[1] == '-' || line[1] == '.');
    ++(is_block ? blocks : others);
  }
  return blocks >= 3 && blocks > others;
}

bool is_program(const std::string& path) {
  const std::string extension = extension_of(path);
  if (among(extension, {"nc",  "h",   "i",   "mpf", "spf", "tap", "ngc", "gcode",     "gc",  "cnc", "eia",
                        "iso", "ptp", "ncc", "hnc", "min", "sub", "apt", "aptsource", "cls", "ncl"}))
    return true;
  // Many shops use no extension, or the machine's name. An editor's backup would cut the die twice.
  return !among(extension, {"bak", "old", "orig", "tmp", "log", "csv", "tbl"}) && !path.ends_with('~') &&
         starts_like_a_program(path);
}

std::vector<std::string> files_in(const std::string& folder) {
  std::vector<std::string> files;
  try {
    for (const std::string& name : os::names_in(folder)) {
      if (!name.starts_with('.') && os::kind_of(folder + name) == os::FileKind::regular)
        files.push_back(folder + name);
    }
  } catch (const os::Error& error) {
    throw Refusal(
        {folder, 0, std::string("cannot read the folder: ") + error.what(), "check its permissions"});
  }
  std::sort(files.begin(), files.end(), [](const std::string& a, const std::string& b) {
    // Without the extensions, "op" comes before "op-2".
    const auto stem = [](std::string_view path) {
      return path.substr(0, path.size() - extension_of(std::string(path)).size());
    };
    return naturally_before(stem(a), stem(b)) || (!naturally_before(stem(b), stem(a)) && a < b);
  });
  return files;
}

void find_meshes(const std::vector<std::string>& files, Folder& folder) {
  std::vector<std::string> stocks, fixtures, parts;
  for (const std::string& file : files) {
    if (!among(extension_of(file), {"stl", "step", "stp", "iges", "igs", "brep"})) continue;
    const std::string name = lower_case(os::file_name(file));
    const auto mentions = [&](Words words) {
      return std::any_of(words.begin(), words.end(),
                         [&](auto word) { return name.find(word) != std::string::npos; });
    };
    (mentions({"fixture", "clamp", "spannmittel"})       ? fixtures
     : mentions({"stock", "blank", "billet", "rohteil"}) ? stocks
                                                         : parts)
        .push_back(file);
  }
  if (stocks.size() == 1) folder.stock_mesh = stocks[0];
  if (fixtures.size() == 1) folder.fixture_mesh = fixtures[0];
  if (parts.size() == 1) folder.part_model = parts[0];
}

/// Which files call which.
class CallGraph {
 public:
  explicit CallGraph(const std::vector<std::string>& files) : files_(files), callers_(files.size()) {
    std::vector<std::string> stems;
    stems.reserve(files.size());
    for (const std::string& file : files) stems.push_back(call_name(os::file_name(file)));
    for (const std::string& file : files) surveys_.push_back(survey_of(file, stems));
    for (std::size_t i = 0; i < files.size(); ++i) named_.emplace(stems[i], i);
    // The control goes by the O number, whatever the file is called.
    for (std::size_t i = files.size(); i-- > 0;) {
      if (!surveys_[i].number.empty()) named_[surveys_[i].number] = i;
    }
    for (std::size_t i = 0; i < files.size(); ++i) {
      for (const FileCall& call : surveys_[i].calls) {
        if (const auto callee = file_of(call); callee && callee != i) callers_[*callee].push_back(i);
      }
    }
  }

  /// A list of calls gives its order to the programs that it calls. Other called files have no run of their
  /// own.
  void sort_into(Folder& folder) const {
    std::set<std::size_t> placed;
    for (std::size_t i = 0; i < files_.size(); ++i) {
      if (!is_list(i)) continue;
      folder.order = "the order of the calls in " + os::file_name(files_[i]);
      folder.companions.push_back({files_[i], "only calls the others", true});
      placed.insert(i);
      for (const FileCall& call : surveys_[i].calls) {
        folder.programs.push_back(files_[file_of(call).value()]);
        placed.insert(file_of(call).value());
      }
    }
    for (std::size_t i = 0; i < files_.size(); ++i) {
      if (placed.contains(i)) continue;
      if (!callers_[i].empty()) {
        for (const auto& [name, file] : named_) {
          if (file == i) folder.called[name] = folder.companions.size();
        }
        folder.companions.push_back({files_[i], "called by " + os::file_name(files_[callers_[i][0]]), false,
                                     std::set(callers_[i].begin(), callers_[i].end()).size()});
      } else if ((surveys_[i].returns || extension_of(files_[i]) == "spf") && !surveys_[i].loads_a_tool) {
        folder.companions.push_back({files_[i], "a subprogram that nothing here calls"});
      } else {
        folder.programs.push_back(files_[i]);
      }
    }
  }

 private:
  /// A file that cannot be read is refused when its turn comes.
  static CallSurvey survey_of(const std::string& file, const std::vector<std::string>& stems) try {
    return survey_calls(decode_text(read_file(file, "program", gcode::limits::file_bytes), file).text, stems);
  } catch (const Refusal&) {
    return {};
  }

  std::optional<std::size_t> file_of(const FileCall& call) const {
    const auto found = named_.find(call.name);
    return found == named_.end() ? std::nullopt : std::optional(found->second);
  }

  bool is_list(std::size_t file) const {
    const std::vector<FileCall>& calls = surveys_[file].calls;
    return surveys_[file].only_calls && !calls.empty() && callers_[file].empty() &&
           std::all_of(calls.begin(), calls.end(), [&](const FileCall& call) {
             const auto callee = file_of(call);
             return call.once && callee && callers_[*callee].size() == 1 && surveys_[*callee].loads_a_tool;
           });
  }

  const std::vector<std::string>& files_;
  std::vector<CallSurvey> surveys_;
  std::map<std::string, std::size_t> named_;
  std::vector<std::vector<std::size_t>> callers_;
};

/// Each program comes after those that its job file names as `prior`, and otherwise keeps its place.
void follow_job_order(Folder& folder, const Request& request) {
  std::vector<std::vector<std::string>> lists;
  for (const std::string& program : folder.programs) {
    try {
      lists.push_back(settings_for(program, {}, request).prior);
    } catch (const Refusal&) {
      // A job file that only this program uses stops no other.
      if (!request.job.empty() || !os::exists(own_job_path(program))) throw;
      lists.emplace_back();
    }
  }
  std::map<std::string, std::size_t> places;
  for (std::size_t i = 0; i < lists.size(); ++i) places.emplace(os::resolved(folder.programs[i]), i);
  std::vector<std::string> ordered;
  std::vector<bool> reached(lists.size());
  const auto place = [&](const auto& self, std::size_t program) -> void {
    if (reached[program]) return;
    reached[program] = true;
    for (const std::string& file : lists[program]) {
      const auto earlier = places.find(os::resolved(file));
      if (earlier == places.end()) continue;
      folder.order = "the job file's order";
      if (earlier->second == program) break;
      self(self, earlier->second);
    }
    ordered.push_back(folder.programs[program]);
  };
  for (std::size_t i = 0; i < lists.size(); ++i) place(place, i);
  folder.programs = std::move(ordered);
}

}  // namespace

bool naturally_before(std::string_view first, std::string_view second) {
  const auto take = [](std::string_view& text) {
    const std::size_t size =
        std::max<std::size_t>(1, std::min(text.find_first_not_of("0123456789"), text.size()));
    std::string piece = lower_case(text.substr(0, size));
    text.remove_prefix(size);
    // Numbers are padded to one length. They come after a name's end and before any letter.
    if (is_digit(piece[0])) return std::string(256 - std::min<std::size_t>(size, 255), '0') + piece;
    return piece == "." && text.empty() ? std::string() : piece;
  };
  while (!first.empty() && !second.empty()) {
    const std::string a = take(first), b = take(second);
    if (a != b) return a < b;
  }
  return first.empty() && !second.empty();
}

Settings settings_for(const std::string& program, const Folder& folder, Request request) {
  request.input = program;
  return read_settings(request, folder.libraries);
}

Folder survey_folder(const Request& request) {
  Folder folder{.path = os::file_name(request.input).empty() ? request.input : request.input + '/',
                .order = "natural order"};
  const std::vector<std::string> files = files_in(folder.path);
  std::vector<std::string> programs;
  for (const std::string& file : files) {
    if (is_tool_library(file)) {
      folder.libraries.push_back(file);
    } else if (is_program(file)) {
      programs.push_back(file);
    }
  }
  // A CAM system's library knows more of a tool's shape than the control's table.
  std::stable_partition(folder.libraries.begin(), folder.libraries.end(), [](const std::string& file) {
    return among(extension_of(file), {"t", "tbl"});
  });
  ToolSources sound;
  for (const std::string& library : folder.libraries) read_tool_file(library, sound);
  find_meshes(files, folder);
  CallGraph(programs).sort_into(folder);
  if (folder.programs.empty())
    throw Refusal(
        {request.input, 0, "the folder holds no program", "name the folder in which the programs lie"});
  follow_job_order(folder, request);
  return folder;
}

}  // namespace gcfix
