#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "base/vec3.hpp"

namespace gcfix::test {

/// A motion of the tool's centre as LinuxCNC makes it, in mm, before work and length offsets.
struct CanonMove {
  enum class Kind { rapid, line, arc };

  Kind kind = Kind::rapid;
  Vec3 from, to;
  Vec3 centre;          ///< Of an arc.
  double sweep = 0;     ///< Of an arc: radians, positive anticlockwise.
  int normal_axis = 2;  ///< Of an arc's plane.
  double feed = 0;      ///< mm/min, under G93 and G95 too; 0 for a rapid.
  double rpm = 0;
  int tool = 0;

  Vec3 point(double fraction) const;
  double length() const;
};

struct CanonRun {
  bool accepted = false;
  std::string error;  ///< The message and the block that it is about.
  std::string calls;  ///< The whole output.
  std::vector<CanonMove> moves;
};

/// Runs LinuxCNC's interpreter on the text of a program. `diameters` are in mm, by tool number; the other
/// tools up to 99 have none. An inch program's output has a resolution of 2.54 µm.
CanonRun run_rs274(std::string_view program, const std::map<int, double>& diameters = {});

}  // namespace gcfix::test
