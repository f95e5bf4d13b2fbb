#pragma once

#include "gcode/writing/line_edits.hpp"
#include "gcode/writing/targets.hpp"

namespace gcfix::gcode::writing {

/// From `first_move` to before `end_move`, the spindle turns at another speed than the programmed one.
struct SpeedSpan {
  std::size_t first_move = 0, end_move = 0;
  double rpm = 0;
  double cycle_feed = 0;  ///< mm/min; 0 outside an edited cycle.
};

/// The spans are sorted and do not overlap.
const SpeedSpan* span_at(std::span<const SpeedSpan> spans, std::size_t move);

/// An edit that could not be made.
struct Setback {
  std::size_t move = 0;
  Holds::What what = Holds::both;
  std::string_view reason;
};

/// The edits to a stretch of moves.
struct MoveEdits {
  /// What the check needs to know of each block that comes from a move.
  struct Written {
    float end;   ///< Fraction of the move; 1 for its last block and no other.
    float feed;  ///< mm/min; 0 means as programmed.
  };

  std::size_t first_move = 0, end_move = 0;
  LineEdits lines;
  std::vector<Written> written;
  std::vector<Setback> setbacks;
  std::vector<LeftAlone> left_alone;
};

std::vector<MoveEdits> edit_moves(const Source& source, const Holds& holds, const Targets& targets,
                                  std::span<const SpeedSpan> speeds);

/// Where the programmed feed has to hold again, after `line` left another: the first later line that may
/// use it, or one past the last line. 0 if the program states a feed or ends before that.
std::uint32_t line_needing_feed(const Source& source, std::uint32_t line,
                                std::optional<std::size_t> next_feed_move);

/// Inserts a block before such a line.
void insert_before(const Source& source, std::uint32_t line, std::string_view block, LineEdits& out);

}  // namespace gcfix::gcode::writing
