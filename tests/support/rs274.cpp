#include "tests/support/rs274.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <sstream>

#include "base/angles.hpp"
#include "tests/support/scratch.hpp"

namespace gcfix::test {
namespace {

/// This build of rs274 takes the table in inches, whatever the program's units.
std::string tool_table(std::map<int, double> diameters) {
  for (int tool = 1; tool < 100; ++tool) diameters.try_emplace(tool, 0);
  std::string table;
  int pocket = 0;
  for (const auto& [tool, diameter] : diameters) {
    table += fmt::format("T{} P{} D{:.10f}\n", tool, ++pocket, diameter / 25.4);
  }
  return table;
}

std::vector<double> numbers_in(const std::string& arguments) {
  std::vector<double> numbers;
  for (const char* at = arguments.c_str();;) {
    char* end = nullptr;
    const double number = std::strtod(at, &end);
    if (end == at) return numbers;
    numbers.push_back(number);
    at = end + 1;
  }
}

/// Follows the printed calls as a machine would.
class Machine {
 public:
  void call(const std::string& name, const std::string& arguments) {
    const std::vector<double> n = numbers_in(arguments);
    if (name == "USE_LENGTH_UNITS") scale_ = arguments.starts_with("CANON_UNITS_MM") ? 1 : 25.4;
    if (name == "SELECT_PLANE") next_.normal_axis = arguments[13] == 'Y' ? 2 : arguments[12] == 'X' ? 1 : 0;
    if (name == "SET_FEED_RATE") feed_ = n.at(0) * scale_;
    if (name == "SET_FEED_MODE") per_turn_ = n.back() != 0;
    if (name == "SET_SPINDLE_SPEED") next_.rpm = n.back();
    if (name == "SELECT_TOOL") selected_ = static_cast<int>(n.at(0));
    if (name == "CHANGE_TOOL") next_.tool = selected_;
    if (name == "STRAIGHT_TRAVERSE") move(CanonMove::Kind::rapid, Vec3{n.at(0), n.at(1), n.at(2)} * scale_);
    if (name == "STRAIGHT_FEED") move(CanonMove::Kind::line, Vec3{n.at(0), n.at(1), n.at(2)} * scale_);
    if (name == "ARC_FEED") arc(n);
  }

  std::vector<CanonMove> moves;

 private:
  void move(CanonMove::Kind kind, Vec3 to) {
    next_.kind = kind;
    next_.to = to;
    next_.feed = kind == CanonMove::Kind::rapid ? 0 : feed_ * (per_turn_ ? next_.rpm : 1);
    moves.push_back(next_);
    next_.from = to;
    next_.sweep = 0;
  }

  void arc(const std::vector<double>& n) {
    const int first = (next_.normal_axis + 1) % 3, second = (next_.normal_axis + 2) % 3;
    Vec3 to;
    to[first] = n.at(0) * scale_;
    to[second] = n.at(1) * scale_;
    to[next_.normal_axis] = n.at(5) * scale_;
    next_.centre = {};
    next_.centre[first] = n.at(2) * scale_;
    next_.centre[second] = n.at(3) * scale_;
    const Vec3 a = next_.from - next_.centre, b = to - next_.centre;
    const double turns = n.at(4), sense = turns > 0 ? 1 : -1;
    double angle = sense * (std::atan2(b[second], b[first]) - std::atan2(a[second], a[first]));
    while (angle < 1e-9) angle += 2 * pi;
    next_.sweep = sense * (angle + 2 * pi * (std::abs(turns) - 1));
    move(CanonMove::Kind::arc, to);
  }

  CanonMove next_;
  double scale_ = 1, feed_ = 0;
  bool per_turn_ = false;
  int selected_ = 0;
};

}  // namespace

Vec3 CanonMove::point(double fraction) const {
  Vec3 result = mix(from, to, fraction);
  if (kind != Kind::arc) return result;
  const int first = (normal_axis + 1) % 3, second = (normal_axis + 2) % 3;
  const Vec3 a = from - centre, b = to - centre;
  const double radius = std::lerp(std::hypot(a[first], a[second]), std::hypot(b[first], b[second]), fraction);
  const double angle = std::atan2(a[second], a[first]) + sweep * fraction;
  result[first] = centre[first] + radius * std::cos(angle);
  result[second] = centre[second] + radius * std::sin(angle);
  return result;
}

double CanonMove::length() const {
  if (kind != Kind::arc) return norm(to - from);
  Vec3 radial = from - centre;
  radial[normal_axis] = 0;
  return std::hypot(norm(radial) * sweep, (to - from)[normal_axis]);
}

CanonRun run_rs274(std::string_view program, const std::map<int, double>& diameters) {
  const Scratch scratch;
  scratch.write("program.ngc", program);
  scratch.write("tools.tbl", tool_table(diameters));
  // Each run gets its own HOME, where rs274 maps the tool table that a running LinuxCNC also uses.
  const Finished finished = scratch.shell("HOME=\"$PWD\" rs274 -g -t tools.tbl program.ngc");

  Machine machine;
  std::istringstream stream(finished.out);
  for (std::string line; std::getline(stream, line);) {
    const std::size_t open = line.find('(');
    if (open == std::string::npos) continue;
    const std::size_t name = line.rfind(' ', open) + 1;
    machine.call(line.substr(name, open - name), line.substr(open + 1));
  }
  const bool accepted = finished.status == 0;
  return {accepted, accepted ? "" : finished.err, finished.out, std::move(machine.moves)};
}

}  // namespace gcfix::test
