#pragma once

#include "gcode/reading/machine.hpp"

namespace gcfix::gcode {

/// Fills in what comments and names say of the program's tools, and finds the corrected mark.
void read_comments(Program& program, const Survey& survey, const Record& record);

}  // namespace gcfix::gcode
