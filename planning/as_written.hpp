#pragma once

// The output, read again as any program is: what is reported and checked is what the control will get.

#include "simulation/analysis.hpp"

namespace gcfix {

class AsWritten {
 public:
  /// Without `path_edited` the output is not read, since only its feeds differ. Its bytes are only borrowed.
  AsWritten(const Task& task, gcode::Rewritten& output, bool path_edited);

  /// Per sample, how far the tool's centre has moved towards the part, mm.
  std::vector<float> corrections(const Analysis& analysis) const;

  /// The first rule on a smooth and small program that an operation breaks, as a phrase; or nothing.
  std::optional<std::string> broken_rule(const Operation& operation, bool stock_assumed) const;

  /// Whether a line of the input is in the output as it was, but for Klartext's block number.
  bool keeps_line(std::uint32_t line) const;

 private:
  /// The moves of the output that come from one of the input.
  std::pair<std::uint32_t, std::uint32_t> blocks_of(std::size_t move) const {
    return {output_.first_blocks[move], output_.first_blocks[move + 1]};
  }
  std::span<const std::string_view> lines() const;
  std::pair<std::size_t, std::size_t> programmed_moves(const Operation& operation) const;
  /// Of the centre path, square to it, at a distance that lies on `move`.
  Vec3 displacement(std::size_t move, double distance) const;
  std::optional<std::uint32_t> line_of_bump(const Operation& operation) const;
  std::optional<std::string> broken_by_split(std::size_t move) const;
  /// Against the last move with a length, from `first` on.
  bool gets_kink(std::size_t first, std::size_t move) const;
  bool kink_grows(std::size_t before, std::size_t move) const;

  const Task& task_;
  const gcode::Rewritten& output_;
  std::optional<gcode::Program> program_;
  mutable std::string text_;  ///< Decoded, and only if a line is asked for.
  mutable std::vector<std::string_view> lines_;
  gcode::CentrePath centre_;
};

}  // namespace gcfix
