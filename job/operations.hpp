#pragma once

#include <optional>
#include <string>
#include <vector>

#include "job/job.hpp"

namespace gcfix {

std::string_view name_of(OperationRole role);

/// Where a role comes from, the strongest first.
enum class Evidence : std::uint8_t { job_file, tool, model, comments, control, geometry, none };

/// What CAM calls an operation: the cuts of one tool under one heading.
struct Operation {
  std::string name;
  std::uint32_t tool = 0;
  std::uint32_t first_move = 0, end_move = 0;   ///< Of the centre path, with the rapids that lead to it.
  std::uint32_t first_line = 0, last_line = 0;  ///< From its heading to its last cut.
  OperationRole role = OperationRole::other;
  Evidence evidence = Evidence::none;
  std::string reason;                       ///< For the role, as a phrase.
  std::optional<double> stock_to_leave;     ///< On walls, mm, where the program says so.
  std::optional<double> control_tolerance;  ///< By which the control may round the path, mm.
  std::uint32_t control_line = 0;
  std::string not_judged;  ///< Why the simulated cut cannot be believed; empty if it can.
  bool overview = false;   ///< Nothing will edit it, so its loads are found only here and there.

  /// Whether its surface gets a verdict, and its path may be corrected.
  bool is_judged() const { return role == OperationRole::finish && not_judged.empty(); }

  /// Gives the role, unless stronger evidence has given one.
  void suggest(OperationRole suggested, Evidence source, std::string why) {
    if (source > evidence) return;
    role = suggested;
    evidence = source;
    reason = std::move(why);
  }
};

/// Splits a program wherever the tool retracts and then has another number, heading, speed or cutting feed.
/// The operations cover every move. Their roles are what the job and the text of the program tell.
std::vector<Operation> find_operations(const Task& task, std::vector<Diagnostic>& warnings);

}  // namespace gcfix
