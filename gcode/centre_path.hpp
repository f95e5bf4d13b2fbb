#pragma once

#include <span>

#include "gcode/program.hpp"

namespace gcfix::gcode {

/// The way that the tool's axis really takes: the programmed path with radius compensation applied.
/// Everything after reading names a place on it by its distance from the start.
struct CentrePath {
  std::shared_ptr<const Path> path;    ///< The program's own path when nothing is compensated.
  std::vector<std::uint32_t> sources;  ///< Per move, the programmed move; empty when they are the same.
  std::vector<double> distances;       ///< Per move, the distance to its start; then the total. Rapids count.
  std::vector<LeftAlone> left_alone;   ///< Contours that could not be followed; their moves are not `known`.

  std::uint32_t source(std::size_t move) const { return sources.empty() ? move : sources[move]; }
};

/// `register_radii`: per tool of the program, the radius that the control holds for it (0 in "wear"
/// style), or nothing if that is not known.
CentrePath follow_centre(const Program& program, std::span<const std::optional<double>> register_radii);

}  // namespace gcfix::gcode
