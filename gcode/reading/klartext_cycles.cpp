#include <fmt/core.h>

#include "base/angles.hpp"
#include "gcode/reading/klartext.hpp"
#include "gcode/reading/letters.hpp"

namespace gcfix::gcode {
namespace {

constexpr int probing = -1;

bool is_one_of(int value, std::initializer_list<int> list) {
  return std::find(list.begin(), list.end(), value) != list.end();
}

}  // namespace

void KlartextCycles::define() {
  const Word& name = run_.block.words()[1];
  const int cycle = whole_number(std::floor(name.number));
  if (run_.block.words()[0].is("TCH")) {
    defining_ = probing;
    machine_.leave_alone("probing", false);
    machine_.lose(all_axes);
    const bool may_set_datum = (cycle >= 400 && cycle < 420) || cycle >= 1400;
    if (may_set_datum && machine_.cut_count() > 0) machine_.move_offset(machine_.offset());
    return;
  }
  defining_ = cycle;
  if (is_one_of(cycle, {7, 8, 10, 11, 19, 26}))
    return define_part(cycle, whole_number((name.number - cycle) * 10));
  // Contour cycles take their shape from the labels that cycle 14 lists.
  if (cycle == 14) run_.may_call_unread();
  // Dwell, spindle orientation, contour lists and data, tolerance, preset, load.
  if (is_one_of(cycle, {9, 13, 14, 20, 32, 239, 247, 270, 271})) return;
  if (cycle == 220 || cycle == 221 || cycle == 224) {
    return machine_.not_understood(fmt::format("pattern cycle {} is not simulated", cycle), true);
  }
  machining_ = cycle;
  parameters_.clear();
  feed_from_tool_ = false;
  machine_.define_cycle();
  if (cycle >= 300) {
    machine_.leave_alone(
        fmt::format("cycle {} is the machine maker's; it is taken to cut only if called", cycle), false);
    machine_.lose(all_axes);
  }
}

void KlartextCycles::define_part(int cycle, int part) {
  if (part == 0) return;
  const std::span<const Word> words = run_.block.words().subspan(2);
  const auto all_are = [&](double value) {
    return !run_.block.malformed && std::all_of(words.begin(), words.end(), [&](const Word& word) {
      return run_.value_of(word).number == value;
    });
  };
  if (cycle == 7) {
    if (words.empty() && part >= 1 && part <= 3) frame_.shift[part - 1] = 0;
    shift_datum();
  } else if (cycle == 8) {
    machine_.set_obstacle(Obstacle::mirroring, !words.empty());
  } else if (cycle == 10) {
    const double angle = words.empty() ? 0 : radians(run_.value_of(words[0]).number);
    frame_.rotation = angle + (!words.empty() && words[0].is("IROT") ? frame_.rotation : 0);
    apply_frame();
  } else if (cycle == 19) {
    tilt_by_angles();
  } else {
    machine_.set_obstacle(Obstacle::scaling, !all_are(1));
  }
}

/// Cycle 19 keeps the angles that it does not name, and ends when it names none.
void KlartextCycles::tilt_by_angles() {
  if (run_.block.words().size() == 2) angles_ = {};
  for (const Word& word : run_.block.words()) {
    const int axis = Target::axis_of(word.letter()) - 3;
    if (axis < 0 || axis > 2) continue;
    angles_[axis] =
        run_.value_of(word).number + (word.reference == Reference::incremental ? angles_[axis] : 0);
  }
  tilted_ = angles_ != std::array<double, 3>{};
  apply_frame();
}

void KlartextCycles::plane() {
  const std::span<const Word> words = run_.block.words();
  const bool reset = run_.block.find("RESET") != nullptr;
  const bool by_angles = words.size() > 1 && (words[1].is("SPATIAL") || words[1].is("AXIAL"));
  const bool level = std::all_of(words.begin(), words.end(), [&](const Word& word) {
    const bool angle =
        word.is("SPA") || word.is("SPB") || word.is("SPC") || Target::axis_of(word.letter()) >= 3;
    return !angle || run_.value_of(word).number == 0;
  });
  tilted_ = !reset && !(by_angles && level && !run_.block.continued && !run_.block.malformed);
  angles_ = {};
  if (run_.block.find("STAY") == nullptr) {
    if (!tilted_) machine_.level_rotary_axes();
    machine_.lose(all_axes);
  }
  apply_frame();
}

void KlartextCycles::shift_datum() {
  if (run_.block.malformed || run_.block.find("TABLE") != nullptr) frame_.shift = {unknown, unknown, unknown};
  for (const Word& word : run_.block.words()) {
    const int axis = Target::axis_of(word.letter());
    if (axis < 0) continue;
    const double value = run_.value_of(word).number;
    if (axis >= 3) {
      rotary_datum_ = value != 0;
    } else {
      frame_.shift[axis] =
          value * machine_.unit() + (word.reference == Reference::incremental ? frame_.shift[axis] : 0);
    }
  }
  apply_frame();
}

void KlartextCycles::reset_datum() {
  frame_.shift = {};
  rotary_datum_ = false;
  apply_frame();
}

void KlartextCycles::set_tool_axis(bool along_z) {
  tool_along_z_ = along_z;
  machine_.set_obstacle(Obstacle::tilted_plane, tilted_ || !tool_along_z_ || rotary_datum_);
}

void KlartextCycles::set_length_oversize(double oversize) {
  if (oversize == length_oversize_) return;
  length_oversize_ = oversize;
  machine_.lose(z_axis);
  apply_frame();
}

void KlartextCycles::apply_frame() {
  set_tool_axis(tool_along_z_);
  machine_.set_local_frame({frame_.shift + Vec3{0, 0, length_oversize_}, frame_.rotation});
  // The control leaves the angles of the rotary axes here, for `L A+Q120 C+Q122`.
  for (const char* name : {"Q120", "Q121", "Q122"}) run_.variables.set(name, tilted_ ? Value{} : Value{0});
}

void KlartextCycles::set_parameter(const Word& word) {
  const int number = whole_number(run_.formula(word.whole.in(run_.text).substr(1)).operand().number);
  const double value = run_.value_of(word).number;
  if (defining_ == 247 && number == 339) {
    // A preset also ends every shift, rotation, mirroring and scaling.
    frame_ = {};
    reset_datum();
    machine_.set_obstacle(Obstacle::mirroring, false);
    machine_.set_obstacle(Obstacle::scaling, false);
    machine_.select_offset(1000 + whole_number(value) % 100'000);
  }
  if (defining_ != machining_) return;
  parameters_[number] = value;
  if (number == 206)
    feed_from_tool_ =
        word.kind == ValueKind::keyword && upper_case(word.value.in(run_.text)).ends_with("AUTO");
}

double KlartextCycles::parameter(int number) const {
  const auto found = parameters_.find(number);
  return found == parameters_.end() ? unknown : found->second;
}

std::optional<Drilling> KlartextCycles::drilling() const {
  const bool by_depth = machining_ != 240 || parameter(343) == 0;
  if (!is_one_of(machining_, {200, 201, 202, 203, 205, 206, 207, 209, 240, 241}) || !by_depth ||
      !(parameter(201) <= 0)) {
    return std::nullopt;
  }
  Drilling hole{.surface = length(203)};
  hole.approach = hole.surface + length(200);
  hole.bottom = hole.surface + length(201);
  hole.retract = length(204) > length(200) ? hole.surface + length(204) : hole.approach;
  hole.feed = (feed_from_tool_ ? tool_feed : parameter(206)) * machine_.state.feed_unit;
  if (machine_.state.feed_mode == FeedMode::per_turn) hole.feed *= machine_.state.rpm;
  if (is_one_of(machining_, {206, 207, 209})) {
    hole.kind = CycleKind::tap;
    hole.feed_out = hole.approach;
    if (machining_ != 206) hole.feed = std::abs(length(239)) * machine_.state.rpm;
  } else if (machining_ == 201 || machining_ == 202) {
    hole.kind = CycleKind::bore;
    hole.feed_out = hole.approach;
  } else if (length(202) > 0 && length(202) < -length(201)) {
    hole.kind = machining_ == 203 && parameter(213) > 0 ? CycleKind::chip_break : CycleKind::peck;
    hole.peck = length(202);
    hole.first_bottom = hole.surface - hole.peck;
    hole.peck_decrement = length(212);
    hole.least_peck = length(205) > 0 ? length(205) : hole.peck_decrement;
  } else if (parameter(211) > 0) {
    hole.kind = CycleKind::dwell;
  }
  return hole;
}

void KlartextCycles::call() {
  const std::optional<Drilling> hole = drilling();
  if (!hole) return machine_.not_understood(fmt::format("cycle {} is not simulated", machining_), true);
  // The control skips a cycle of depth 0.
  if (hole->bottom != hole->surface) machine_.drill(*hole);
}

}  // namespace gcfix::gcode
