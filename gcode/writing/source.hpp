#pragma once

#include <optional>
#include <vector>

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

struct NumberStyle {
  int least_decimals = 0;  ///< Zeros are kept up to here.
  bool point = true;       ///< A whole number has one too.
  bool leading_zero = true;
  bool plus = false;
  char separator = '.';
};

/// How the file writes its blocks.
struct Style {
  NumberStyle length, feed;
  int decimals = 0;  ///< The most that any length has.
  bool spaces = true, lower_case = false;
  bool two_digit_codes = false;  ///< `G01`.
};

/// The program that is being edited, with what one look at each of its lines shows.
class Source {
 public:
  explicit Source(const Program& read);

  bool has(std::uint32_t line, unsigned traits) const { return (traits_[line] & traits) != 0; }
  std::uint32_t line_count() const { return traits_.size() - 1; }
  const State& state(std::size_t move) const { return program.states[moves[move].state]; }
  bool compensated(std::size_t move) const { return state(move).compensation != Side::none; }
  bool is_klartext() const { return program.dialect == Dialect::heidenhain; }
  void split(std::uint32_t line, Block& block) const {
    split_line(program.line(line), program.dialect, block);
  }

  /// Of the lengths that we write.
  int decimals(const State& in) const { return std::max(style.decimals, in.units == Units::inch ? 4 : 3); }
  double resolution_mm(const State& in) const;

  /// The last line up to this one with the trait, or 0.
  std::uint32_t last_with(Trait trait, std::uint32_t line) const;
  /// The line whose F word still holds on this one and would mean the same if said again, or 0.
  std::uint32_t feed_origin(std::uint32_t line) const;
  /// Whether a later block may turn about the CC that holds on this line.
  bool pole_outlives(std::uint32_t line) const;
  /// Whether the move follows the one before it in the text, with none of the traits on a line between.
  bool follows_directly(std::size_t move, unsigned traits) const;
  std::optional<std::size_t> next_feed_move(std::size_t after) const;

  const Program& program;
  const Path& path;
  const std::vector<Move>& moves;
  Style style;

 private:
  std::vector<std::uint16_t> traits_;  ///< By line number.
  std::vector<std::uint32_t> feed_lines_, foreign_lines_, pole_lines_;
};

inline double unit_mm(const State& state) { return state.units == Units::inch ? 25.4 : 1; }

/// The block's F, unless that is FMAX.
const Word* feed_word(const Block& block, std::string_view line);
/// G0 to G3.
const Word* motion_word(const Block& block);
/// Stops and the like, which belong at the end of a move that is split.
bool acts_at_end(const Word& word);

}  // namespace gcfix::gcode::writing
