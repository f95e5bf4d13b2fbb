#pragma once

#include <optional>
#include <vector>

#include "gcode/writing/style.hpp"
#include "gcode/writing/traits.hpp"

namespace gcfix::gcode::writing {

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
  bool repeats_lines = false;  ///< Some move is `repeated`.

 private:
  std::vector<std::uint16_t> traits_;  ///< By line number.
  std::vector<std::uint32_t> feed_lines_, foreign_lines_, pole_lines_;
};

inline double unit_mm(const State& state) { return state.units == Units::inch ? 25.4 : 1; }

}  // namespace gcfix::gcode::writing
