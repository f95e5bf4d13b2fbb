#pragma once

#include <functional>

#include "gcode/program.hpp"

namespace gcfix::gcode {

/// Is shown the moves of a program while it is read, so that they need not all be held at once.
struct MoveReceiver {
  /// Returns how many of the moves from `first` to before `end` it has dealt with; the others come again.
  /// The states' `tool` and `workpiece` are not final yet.
  std::function<std::size_t(const Path& path, std::size_t first, std::size_t end)> take;
  bool keeps_path = false;
};

/// Reads `copy.text`, an edited text of `original`, with the settings under which that was read. Tools get no
/// sizes, and `copy.path` is null unless the receiver keeps it.
void reread(const Program& original, const MoveReceiver& receiver, Program& copy);

}  // namespace gcfix::gcode
