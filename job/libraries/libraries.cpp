#include "job/libraries/libraries.hpp"

#include <algorithm>

#include "base/files.hpp"
#include "base/text.hpp"

namespace gcfix {

std::uint32_t line_at(std::string_view text, std::size_t offset) {
  const std::string_view before = text.substr(0, offset);
  return static_cast<std::uint32_t>(1 + std::count(before.begin(), before.end(), '\n'));
}

bool is_tool_library(const std::string& path) {
  const std::string name = lower_case(path);
  if (name.ends_with(".fctl") || name.ends_with(".tbl")) return true;
  if (!name.ends_with(".tls") && !name.ends_with(".json") && !name.ends_with(".t")) return false;
  // Other programs use these endings too; a set-up sheet may be JSON.
  std::string start = first_bytes(path, 1U << 16U);
  std::erase(start, '\0');
  const auto holds = [&](std::string_view word) { return start.find(word) != std::string::npos; };
  if (name.ends_with(".tls")) return holds("<CGTechToolLibrary");
  if (name.ends_with(".t")) return holds("BEGIN") && !holds("BEGIN PGM");
  return holds("\"data\"") && holds("\"geometry\"") && holds("\"post-process\"");
}

void read_tool_file(const std::string& path, ToolSources& sources) {
  const std::string name = lower_case(path);
  if (name.ends_with(".fctl")) return read_freecad_library(path, sources);
  if (name.ends_with(".fctb")) return read_lone_freecad_bit(path, sources);
  if ((name.ends_with(".tools") || name.ends_with(".hsmlib")) &&
      !read_file(path, "tool file").starts_with('{'))
    throw Refusal({path, 0, "this library is packed", "export it from Fusion as JSON"});

  sources.files.push_back(path);
  const std::string text = read_plain_text(path, "tool file");
  const std::string_view start =
      std::string_view(text).substr(std::min(text.find_first_not_of(" \t\n"), text.size()));
  const std::size_t before = sources.entries.size();
  if (start.starts_with('<') || name.ends_with(".tls")) {
    read_vericut_library(text, path, sources);
  } else if (start.starts_with('{') || name.ends_with(".json")) {
    read_fusion_library(text, path, sources);
  } else if (lower_case(start.substr(0, 5)) == "begin" || name.ends_with(".t")) {
    read_heidenhain_table(text, path, sources);
  } else {
    read_linuxcnc_table(text, path, sources);
  }
  if (sources.entries.size() == before)
    throw Refusal({path, 0, "the tool file lists no tool that gcfix can read", "check the path"});
}

}  // namespace gcfix
