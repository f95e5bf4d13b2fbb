#pragma once

#include "gcode/writing/move_edits.hpp"

namespace gcfix::gcode::writing {

/// The control's own compensation is lowered by `towards_part` from `first_move` to before `end_move`.
struct OffsetSpan {
  std::size_t first_move = 0, end_move = 0;
  double towards_part = 0;
};

/// Edits to what is not a move: speeds, the feeds of cycles, and the control's compensation.
struct SettingEdits {
  LineEdits lines;
  std::vector<WordEdit> words;
  std::vector<LeftAlone> left_alone;

  std::vector<SpeedSpan> speeds;
  std::vector<OffsetSpan> offsets;
  /// What the control cannot be given has to go into the coordinates.
  std::vector<ContourOffset> contour_offsets;
};

/// A change of speed that cannot be made holds its moves, since their other edits counted on it.
void edit_speeds_and_cycles(const Source& source, const Edits& edits, Holds& holds, SettingEdits& out);

void edit_offsets(const Source& source, const CentrePath& centre, const Edits& edits, const Holds& holds,
                  SettingEdits& out);

}  // namespace gcfix::gcode::writing
