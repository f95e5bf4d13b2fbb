#pragma once

#include "gcode/words.hpp"

namespace gcfix::gcode::writing {

/// What a line does that bears on editing it or its neighbours.
enum Trait : std::uint16_t {
  busy = 1U << 0U,     ///< Between two moves, it needs the tool where the program put it.
  foreign = 1U << 1U,  ///< It may jump, call, or use the modal feed and speed in ways of its own.
  sets_feed = 1U << 2U,
  sets_speed = 1U << 3U,
  sets_motion = 1U << 4U,
  starts_spindle = 1U << 5U,
  starts_compensation = 1U << 6U,
  ends_program = 1U << 7U,
  has_code = 1U << 8U,
  numbered = 1U << 9U,
  sets_pole = 1U << 10U,      ///< Klartext's CC.
  relative_pole = 1U << 11U,  ///< A CC that counts from the tool.
  uses_pole = 1U << 12U,
  tangent_arc = 1U << 13U,  ///< Klartext's CT.
  calls_tool = 1U << 14U,   ///< A TOOL CALL that names a tool.
};

unsigned traits_of(const Block& block, std::string_view line, Dialect dialect);

/// The block's F, unless that is FMAX.
const Word* feed_word(const Block& block, std::string_view line);
/// G0 to G3.
const Word* motion_word(const Block& block);
/// Stops and the like, which belong at the end of a move that is split.
bool acts_at_end(const Word& word);

}  // namespace gcfix::gcode::writing
