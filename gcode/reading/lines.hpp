#pragma once

#include "gcode/program.hpp"

namespace gcfix::gcode {

/// Fills in `line_starts`, and returns the lines that hold more than plain motion. Refuses what is empty,
/// binary or too large.
std::vector<std::uint32_t> find_lines(Program& program);

}  // namespace gcfix::gcode
