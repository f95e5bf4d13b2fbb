#pragma once

#include "gcode/writing/settings.hpp"

namespace gcfix::gcode::writing {

/// All that was decided about a program.
struct Plan {
  const Source& source;
  const CentrePath& centre;
  const Holds& holds;
  const Targets& targets;
  const SettingEdits& settings;
  std::span<const MoveEdits> moves;
};

/// Reads the output as any program is read, and finds the moves of the input that did not become what the
/// targets ask for, or whose modal state changed. The bytes are borrowed and given back.
std::vector<Setback> read_back(const Plan& plan, Rewritten& output);

}  // namespace gcfix::gcode::writing
