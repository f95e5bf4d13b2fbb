#include "job/shop_file.hpp"

#include <algorithm>

#include "base/os/os.hpp"
#include "job/calibrated.hpp"

namespace gcfix {

std::string shop_file_path() {
  if (const std::string named = os::environment("GCFIX_SHOP"); !named.empty())
    return named == "none" ? "" : named;
  std::string folder = os::environment("XDG_CONFIG_HOME");
  if (folder.empty()) folder = os::environment("APPDATA");
  if (folder.empty() && !os::environment("HOME").empty()) folder = os::environment("HOME") + "/.config";
  const std::string path = folder + "/gcfix/shop.toml";
  return !folder.empty() && os::exists(path) ? path : "";
}

bool drop_unsuited_calibration(Settings& settings, const Job& job) {
  std::vector<ToolEntry>& entries = settings.tools.entries;
  for (std::size_t tool = 0; tool < job.setup.tools.size(); ++tool) {
    const std::string& conditions = job.setup.tools[tool].calibrated_with;
    const auto entry = std::find_if(entries.rbegin(), entries.rend(), [&](const ToolEntry& each) {
      return !conditions.empty() && each.facts.calibrated_with == conditions;
    });
    if (entry == entries.rend() || !entry->from_shop) continue;
    Setup trial = job.setup;
    for (std::size_t other = 0; other < trial.tools.size(); ++other) {
      if (other != tool) trial.tools[other].calibrated_with.clear();
    }
    try {
      check_calibrations(job.program, trial);
    } catch (const Refusal& refusal) {
      settings.passed_over.push_back({"calibration in " + os::file_name(entry->origin.file),
                                      "not used: " + refusal.diagnostic.problem, "gcfix calibrate"});
      entry->facts = {};
      return true;
    }
  }
  return false;
}

}  // namespace gcfix
