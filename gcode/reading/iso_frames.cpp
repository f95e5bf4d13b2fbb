#include "base/angles.hpp"
#include "gcode/reading/iso.hpp"

namespace gcfix::gcode {
namespace {

/// G54 is offset 54, and G59.1 is 60.
int standard_offset(double index) { return 53 + whole_number(index) % 900; }
int extra_offset(double index) { return 1000 + whole_number(index) % 100'000; }

Vec3 point_of(const Target& target) { return {target.values[0], target.values[1], target.values[2]}; }

}  // namespace

bool IsoFrames::set_mode(int code, Dialect dialect) {
  const bool numbered =
      words_.has('P') && !words_.has_any(letters("MR")) && !words_.has_g(g(4)) && !words_.has_g(g(64));
  if (code == g(54, 1) || code == g(154) || (code == g(54) && numbered && words_.fanuc)) {
    machine_.select_offset(extra_offset(words_['P']));
  } else if (code == g(59) && numbered && dialect == Dialect::mach3) {
    machine_.select_offset(standard_offset(words_['P']));
  } else if (code >= g(54) && code <= g(59) && code % 10 == 0) {
    machine_.select_offset(code / 10);
  } else if (code > g(59) && code <= g(59, 3)) {
    machine_.select_offset(59 + code % 10);
  } else if (dialect == Dialect::haas && code >= g(110) && code <= g(129)) {
    machine_.select_offset(extra_offset(code / 10.0 - 109));
  } else if (code == g(15) || code == g(16) || code == g(12, 1) || code == g(13, 1)) {
    machine_.set_obstacle(Obstacle::other_coordinates, code == g(16) || code == g(12, 1));
  } else if (code == g(50)) {
    machine_.set_obstacle(Obstacle::scaling, false);
  } else if (code == g(69) || code == g(269)) {
    machine_.set_obstacle(Obstacle::tilted_plane, false);
    rotation_ = 0;
    feature_shift_ = {};
    apply();
  } else {
    return code == g(53, 1) || code == g(53, 6) || code == g(253) || code == g(254) || code == g(255);
  }
  return true;
}

bool IsoFrames::takes_axes(int code) {
  constexpr std::array codes{g(50, 1), g(51), g(51, 1), g(52),    g(68),  g(68, 2), g(68, 3),
                             g(68, 4), g(92), g(92, 1), g(92, 2), g(100), g(101),   g(268)};
  return std::find(codes.begin(), codes.end(), code) != codes.end();
}

void IsoFrames::act(int code) {
  switch (code) {
    case g(51):
      return machine_.set_obstacle(Obstacle::scaling, true);
    case g(51, 1):
    case g(101):
      return machine_.set_obstacle(Obstacle::mirroring, true);
    case g(50, 1):
    case g(100):
      // Brother machines change the tool and move with G100.
      if (words_.has('T')) machine_.not_understood("G100 with a tool is not understood", false);
      return machine_.set_obstacle(Obstacle::mirroring, false);
    case g(52):
      for (const char letter : {'X', 'Y', 'Z'}) {
        if (words_.has(letter)) local_shift_[letter - 'X'] = words_.length(letter);
      }
      return apply();
    case g(68):
      return rotate();
    case g(68, 2):
      return tilt();
    case g(92):
      return relabel();
    case g(92, 1):
    case g(92, 2):
      if (relabelled_blindly_) machine_.move_offset(machine_.offset());
      relabelled_blindly_ = false;
      relabelling_ = {};
      return apply();
    default:
      return machine_.set_obstacle(Obstacle::tilted_plane, true);
  }
}

void IsoFrames::write_offset() {
  const int index = whole_number(words_['P']);
  // L20 addresses the extra offsets on Fanuc; LinuxCNC sets the offset from the present position with it.
  const bool l20 = words_['L'] == 20;
  const int id = l20 && words_.fanuc ? extra_offset(index)
                 : index <= 0        ? machine_.offset()
                                     : standard_offset(index);
  if ((l20 && !words_.fanuc) || words_.has('R') || index < 0) return machine_.move_offset(id);
  machine_.write_offset(id, words_.target(false), machine_.state.incremental && words_.fanuc);
}

void IsoFrames::rotate() {
  const bool about_z = machine_.state.plane == Plane::xy && !words_.has_any(letters("IJKAB"));
  if (!about_z) return machine_.set_obstacle(Obstacle::tilted_plane, true);
  for (const char letter : {'X', 'Y'}) {
    const double here = rotation_ == 0 ? machine_.coordinate(letter - 'X') : unknown;
    rotation_centre_[letter - 'X'] = words_.has(letter) ? words_.length(letter) : here;
  }
  const double angle = radians(words_['R']) / (words_.is_bare('R') && words_.increments() ? 1000 : 1);
  // Under G91 a machine parameter decides whether the angle adds up.
  rotation_ = machine_.state.incremental && rotation_ != 0 ? unknown : angle;
  apply();
}

/// With all angles at zero, G68.2 only shifts.
void IsoFrames::tilt() {
  const bool level = words_['I'] == 0 && words_['J'] == 0 && words_['K'] == 0 && !(words_['P'] > 1);
  if (!level) return machine_.set_obstacle(Obstacle::tilted_plane, true);
  feature_shift_ = point_of(words_.target(false));
  machine_.lose(all_axes);
  apply();
}

void IsoFrames::relabel() {
  const Target place = words_.target(false);
  machine_.pin_last_move();
  if (!machine_.knows(place.given & all_axes) || rotation_ != 0) {
    machine_.move_offset(machine_.offset());
    relabelled_blindly_ = true;
    return machine_.declare_position(place);
  }
  relabelling_ += machine_.position() - machine_.end_of(place);
  if (!is_known(norm(point_of(place)))) relabelling_.x = unknown;
  apply();
}

void IsoFrames::apply() {
  Frame frame{{}, rotation_};
  if (rotation_ != 0) frame.shift = rotation_centre_ - frame.to_workpiece(rotation_centre_);
  frame.shift += local_shift_ + relabelling_ + feature_shift_;
  machine_.set_local_frame(frame);
}

}  // namespace gcfix::gcode
