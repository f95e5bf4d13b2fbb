#pragma once

#include "gcode/program.hpp"

namespace gcfix::gcode {

/// One move as the program states it, in mm and mm/min.
struct ListedMove {
  std::uint32_t line = 0;
  std::string_view kind;  ///< "rapid", "line" or "arc".
  int tool = 0;
  Vec3 to;
  double feed = 0, rpm = 0;
};

/// Lists every move as LinuxCNC's `rs274` does with all offsets at zero: an axis that was never programmed
/// is 0, G53 gives its machine coordinates, G28 gives its intermediate point and then 0, and a rotary move
/// gives its X, Y and Z. Such moves are not `end_known`.
ListedMove listed(const Program& program, const Move& move);

}  // namespace gcfix::gcode
