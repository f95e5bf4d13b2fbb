#include "gcode/reading/iso.hpp"

#include <utility>

#include "base/angles.hpp"
#include "gcode/reading/letters.hpp"

namespace gcfix::gcode {

bool IsoWords::gather(Run& run) {
  given_ = 0;
  g_count_ = m_count_ = 0;
  rounds_corner = false;
  bool sound = !run.block.malformed;
  for (const Word& word : run.block.words()) {
    const char letter = word.letter();
    if (letter == 0) {
      rounds_corner = true;
      sound = sound && (word.is(",R") || word.is(",C"));
      continue;
    }
    const Value value = run.value_of(word);
    if (value.vacant) continue;
    if (letter == 'G') {
      g_codes_[g_count_++] = whole_number(value.number * 10);
    } else if (letter == 'M') {
      m_codes_[m_count_++] = whole_number(value.number * 10);
    } else {
      sound = sound && !has(letter);
    }
    given_ |= 1U << (letter - 'A');
    values_[letter - 'A'] = value.number;
    words_[letter - 'A'] = &word;
  }
  return sound;
}

namespace {

constexpr int no_motion = -1;

constexpr bool is_cycle(int code) {
  return code == 730 || code == 740 || code == 760 || code == 842 || code == 843 ||
         (code >= 810 && code <= 890 && code % 10 == 0);
}

CycleKind kind_of_cycle(int code) {
  switch (code) {
    case 730:
      return CycleKind::chip_break;
    case 810:
      return CycleKind::drill;
    case 820:
      return CycleKind::dwell;
    case 830:
      return CycleKind::peck;
    case 740:
    case 840:
    case 842:
    case 843:
      return CycleKind::tap;
    default:
      return CycleKind::bore;
  }
}

/// Fanuc, Haas, LinuxCNC, GRBL and Mach3.
class IsoReader {
 public:
  explicit IsoReader(Run& run)
      : run_(run),
        machine_(run.machine),
        state_(run.machine.state),
        fanuc_(is_fanuc_like(run.program.dialect)) {}

  void read() {
    while (run_.next_block()) {
      if (!run_.block.words().empty() || run_.block.malformed) {
        read_words();
      } else if (!run_.block.statement.empty()) {
        run_iso_statement(run_);
      } else if (!run_.survey.has_t_word && !run_.block.comments().empty()) {
        commented_tool_change();
      }
    }
  }

 private:
  /// The values that stay from one hole to the next.
  struct CannedCycle {
    int code = 0;
    double initial = unknown, r = unknown, z = unknown, approach = unknown, bottom = unknown, peck = unknown;
    bool z_is_incremental = false;
  };

  void read_words() {
    bool sound = words_.gather(run_);
    if (!run_.block.statement.empty() && !run_.block.malformed) sound = false;
    if (words_.has('G') && (words_.has_g(650) || words_.has_g(660) || words_.has_g(661))) return macro_call();
    action_ = 0;
    for (const int code : words_.g_codes()) sound = set_mode(code) && sound;
    if (words_.has('F') && action_ != 40) set_feed();
    if (words_.has_any(letters("DHMST"))) set_tool_and_spindle();
    if (!sound) {
      refuse_block();
    } else if (action_ != 0) {
      act();
    } else if (!words_.has('M') || !m_code_takes_axes()) {
      move();
    }
    if (words_.has('M')) follow_m_codes();
  }

  void refuse_block() {
    const bool moves = words_.has_any(axis_letters | letters("IJK"));
    run_.not_understood(moves);
    if (run_.block.malformed && run_.statement().find_first_of("Ff") != std::string_view::npos)
      machine_.distrust_feed();
    // It may have been a mode of motion, which blocks without a G code go on with.
    if (moves && unknown_code_) machine_.set_obstacle(Obstacle::unsure_motion, true);
    unknown_code_ = false;
  }

  void macro_call() {
    if (words_.has_g(650)) return call_macro(run_, words_);
    modal_macro_ = true;
  }

  /// FreeCAD's GRBL post writes `( M6 T2 )`, for the operator to do by hand.
  void commented_tool_change() {
    std::string comment = upper_case(run_.block.comments()[0].in(run_.text).substr(0, 20));
    std::erase_if(comment, is_blank);
    Formula words = run_.formula(std::string_view(comment).substr(1));
    if (!words.take("M6T") && !words.take("M06T")) return;
    const int number = whole_number(words.operand().number);
    if (number >= 0 && words.take(")")) machine_.change_tool(number, "");
  }

  bool set_mode(int code) {
    if (code == 0 || code == 10 || code == 20 || code == 30) return set_motion(code);
    if (is_cycle(code)) return start_cycle(code);
    switch (code) {
      case 170:
        state_.plane = Plane::xy;
        break;
      case 180:
        state_.plane = Plane::zx;
        break;
      case 190:
        state_.plane = Plane::yz;
        break;
      case 700:
      case 710:  // Haas drills bolt circles with these.
        if (words_.has_any(letters("IJL"))) return false;
        [[fallthrough]];
      case 200:
      case 210: {
        const bool inch = code == 200 || code == 700;
        machine_.set_units(inch ? Units::inch : Units::mm, inch ? 25.4 : 1);
        break;
      }
      case 400:
      case 410:
      case 420:
      case 411:
      case 421:
        set_compensation(code);
        break;
      case 800:
        cycle_ = {};
        break;
      case 900:
      case 910:
        state_.incremental = code == 910;
        break;
      case 901:
      case 911:
        state_.absolute_arc_centres = code == 901;
        centres_stated_ = true;
        break;
      case 930:
        machine_.set_feed_mode(FeedMode::inverse_time);
        break;
      case 940:
        machine_.set_feed_mode(FeedMode::per_minute);
        break;
      case 950:
        machine_.set_feed_mode(FeedMode::per_turn);
        break;
      case 980:
      case 990:
        retract_to_r_ = code == 990;
        break;
      case 670:
        modal_macro_ = false;
        break;
      // Path control, look-ahead, stroke limits and the like change no position.
      case 90:
      case 600:
      case 610:
      case 611:
      case 620:
      case 630:
      case 640:
      case 970:
      case 230:
      case 1030:
      case 1870:
      case 1310:
      case 1300:
      case 80:
      case 501:
      case 502:
        if (code == 501) machine_.set_obstacle(Obstacle::mirroring, false);
        if (code == 501 || code == 1030) action_ = 40;
        break;
      case 50:
      case 51:
      case 54:
        return look_ahead();
      default:
        return set_frame_mode(code) || set_action(code);
    }
    return true;
  }

  /// G5 and G5.1 switch look-ahead on Fanuc, and are splines elsewhere.
  bool look_ahead() {
    action_ = 40;
    unknown_code_ = words_.has_any(letters("IJ"));
    return !unknown_code_;
  }

  bool set_motion(int code) {
    const bool changes = code != motion_ || cycle_.code != 0;
    motion_ = code;
    cycle_ = {};
    if (changes || !machine_.optional()) machine_.set_obstacle(Obstacle::unsure_motion, machine_.optional());
    return true;
  }

  bool set_frame_mode(int code) {
    if (code >= 540 && code <= 590 && code % 10 == 0) {
      const bool extra =
          words_.has('P') && !words_.has('M') && (code == 540 || code == 590) && words_.g_codes().size() == 1;
      machine_.select_offset(extra ? numbered_offset(code) : code / 10);
      return true;
    }
    if (code >= 1100 && code <= 1290 && code % 10 == 0) {
      machine_.select_offset(extra_offset((code - 1090) / 10));
      return true;
    }
    switch (code) {
      case 541:
      case 1540:
        machine_.select_offset(extra_offset(words_['P']));
        break;
      case 591:
      case 592:
      case 593:
        machine_.select_offset(code - 531);
        break;
      case 430:
      case 440:
      case 490:
      case 432:
        set_tool_length(code);
        break;
      case 434:
      case 435:
      case 2340:
        machine_.set_obstacle(Obstacle::tool_tip_control, true);
        break;
      case 150:
      case 160:
        machine_.set_obstacle(Obstacle::other_coordinates, code == 160);
        break;
      case 131:
      case 121:
        machine_.set_obstacle(Obstacle::other_coordinates, code == 121);
        break;
      case 500:
        machine_.set_obstacle(Obstacle::scaling, false);
        break;
      case 690:
        machine_.set_obstacle(Obstacle::tilted_plane, false);
        rotation_ = 0;
        apply_frame();
        break;
      case 531:
      case 536:
      case 2540:
      case 2550:
        break;
      default:
        return false;
    }
    return true;
  }

  /// Mach3 counts all offsets by `G59 P`; Fanuc takes `G54 P` for `G54.1 P`.
  int numbered_offset(int code) const {
    return code == 590 ? offset_by_index(words_['P']) : extra_offset(words_['P']);
  }
  static int offset_by_index(double index) { return 53 + whole_number(index) % 900; }
  static int extra_offset(double index) { return 1000 + whole_number(index) % 100'000; }

  /// Codes that take the block's axis words for themselves.
  bool set_action(int code) {
    switch (code) {
      case 40:
      case 100:
      case 220:
      case 280:
      case 281:
      case 300:
      case 301:
      case 310:
      case 331:
      case 382:
      case 383:
      case 384:
      case 385:
      case 431:
      case 510:
      case 511:
      case 520:
      case 530:
      case 680:
      case 682:
      case 683:
      case 684:
      case 920:
      case 921:
      case 922:
      case 1000:
      case 1010:
        action_ = code;
        return true;
      default:
        unknown_code_ = true;
        return false;
    }
  }

  void set_tool_length(int code) {
    const double length = code == 490 ? 0 : words_.has('H') ? words_['H'] : machine_.tool().number;
    if (length != tool_length_ || code == 440 || code == 432) machine_.lose(z_axis);
    tool_length_ = length;
    machine_.forbid_shift();
    machine_.set_obstacle(Obstacle::tool_tip_control, false);
  }

  void set_compensation(int code) {
    state_.compensation = code == 400 ? Side::none : code < 420 ? Side::left : Side::right;
    state_.compensation_radius.reset();
    if (code == 400) return;
    const double d = words_['D'];
    const bool sized = code % 10 == 1 || (is_known(d) && d != std::floor(d));
    if (!sized && words_.has('D')) register_ = whole_number(d);
    const bool by_tool = !register_ || (!fanuc_ && !words_.has('D'));
    state_.compensation_register = sized ? 0 : by_tool ? machine_.tool().number : std::max(*register_, 0);
    double radius = unknown;
    if (sized) {
      radius = d * machine_.unit() / (code % 10 == 1 ? 2 : 1);
    } else if (words_.has('P') && run_.program.dialect == Dialect::mach3) {
      radius = words_['P'] * machine_.unit();
    } else if (d == 0) {
      radius = 0;
    } else if (const auto stored = stored_radii_.find(state_.compensation_register);
               stored != stored_radii_.end()) {
      radius = stored->second;
    }
    if (is_known(radius)) state_.compensation_radius = radius;
  }

  void set_feed() {
    const bool hundredths = !run_.program.integers_are_whole_units && state_.units == Units::inch &&
                            !words_.has_point('F') && state_.feed_mode == FeedMode::per_minute;
    machine_.set_feed(hundredths ? words_['F'] / 100 : words_['F']);
  }

  void set_tool_and_spindle() {
    if (words_.has('S') && action_ != 40) machine_.set_rpm(words_['S']);
    if (words_.has('D') && state_.compensation == Side::none) register_ = whole_number(words_['D']);
    if (words_.has('T')) next_tool_ = std::max(whole_number(words_['T']), 0);
    const bool changes =
        run_.survey.has_m6 ? words_.has_m(60) : words_.has('T') && next_tool_ != machine_.tool().number;
    if (changes) {
      machine_.change_tool(next_tool_, "");
      state_.spindle = Spindle::stopped;
    }
    for (const int code : words_.m_codes()) {
      if (code == 30 || code == 130) state_.spindle = Spindle::clockwise;
      if (code == 40 || code == 140) state_.spindle = Spindle::anticlockwise;
      // Fanuc stops the spindle after the block's move.
      if ((code == 50 || code == 190) && !fanuc_) state_.spindle = Spindle::stopped;
      if (code == 4280 || code == 4290) machine_.set_obstacle(Obstacle::tool_tip_control, code == 4280);
      if (code == 610 && !fanuc_ && words_.has('Q'))
        machine_.change_tool(std::max(whole_number(words_['Q']), 0), "");
      if (code < 70 || code > 90) machine_.forbid_shift();
    }
  }

  /// LinuxCNC's M66 and the like have words that look like an arc's or a hole's.
  bool m_code_takes_axes() const {
    return !words_.has_any(letters("GXYZ")) && words_.has_any(letters("PQRE"));
  }

  void follow_m_codes() {
    for (const int code : words_.m_codes()) {
      if (code == 50 || code == 190) state_.spindle = Spindle::stopped;
      if (code == 20 || code == 300) run_.end_program();
      if (code == 980 || code == 1980 || (code == 970 && words_.has('P')))
        call_subprogram(run_, words_, code);
      if (code == 990) return_or_jump();
      if (code == 600 && run_.program.dialect == Dialect::linuxcnc) machine_.move_offset(machine_.offset());
      if (code < 0 || (code == 720 && run_.program.dialect == Dialect::linuxcnc)) unseen_modes();
    }
  }

  void unseen_modes() {
    machine_.run_unseen(run_.quoted_code() + " may change any mode");
    machine_.set_obstacle(Obstacle::unsure_motion, true);
  }

  void return_or_jump() {
    if (!words_.has('P')) return run_.leave_call();
    if (run_.depth() > 0) run_.leave_call();
    const int number = whole_number(words_['P']);
    const std::uint32_t ahead = run_.find_numbered(number, true);
    const std::uint32_t target = ahead != 0 ? ahead : run_.find_numbered(number, false);
    if (target == 0) machine_.refuse("the block that M99 jumps to is not in the file", "check its P word");
    run_.jump(target);
  }

  /// In mm.
  double length(char letter) {
    const double value = words_[letter];
    if (!fanuc_ && run_.program.integers_are_whole_units) return value * machine_.unit();
    Evidence& evidence = machine_.evidence();
    if (!words_.has(letter) || !words_.is_literal(letter)) return value * machine_.unit();
    if (words_.has_point(letter)) {
      ++evidence.pointed_count;
      if (evidence.pointed_whole_count == 0 && value == std::floor(value)) ++evidence.pointed_whole_count;
      return value * machine_.unit();
    }
    if (value != 0) note_bare(letter, value);
    return run_.program.integers_are_whole_units ? value * machine_.unit() : value * increment();
  }

  double increment() const { return state_.units == Units::inch ? 0.00254 : 0.001; }

  void note_bare(char letter, double value) {
    Evidence& evidence = machine_.evidence();
    const bool height = letter == 'Z' && value > 0 && motion_ == 0 && cycle_.code == 0 && !state_.incremental;
    std::uint32_t& line = height ? evidence.bare_height_line : evidence.bare_line;
    if (line == 0) line = run_.line();
    ++evidence.bare_count;
    evidence.largest_bare = std::max(evidence.largest_bare, std::abs(value));
  }

  Target target(bool incremental) {
    Target result;
    for (const char letter : {'X', 'Y', 'Z'}) {
      if (words_.has(letter)) result.set(letter - 'X', length(letter), incremental);
    }
    if (!words_.has_any(letters("ABCUVW"))) return result;
    for (const char letter : {'A', 'B', 'C', 'U', 'V', 'W'}) {
      if (words_.has(letter)) result.set(Target::axis_of(letter), words_[letter], incremental);
    }
    return result;
  }

  void move() {
    if (cycle_.code != 0) return drill();
    const bool arc = motion_ >= 20 && words_.has_any(letters("IJKR"));
    if (!arc && !words_.has_any(axis_letters)) return;

    const bool foreign = words_.has_any(letters("ENO")) && !words_.has_g(1870);
    const bool straight_extras = motion_ == 10 && words_.has_any(letters("IJKR"));
    if (foreign || (motion_ >= 20 && !arc)) return run_.not_understood(true);
    if (words_.rounds_corner || straight_extras) machine_.distrust_next_move(rounded_corner);
    if (arc) {
      turn();
    } else {
      // Controls start in G0 or G1 as they are set up; G1 is the one that could cut.
      const bool rapid = motion_ == 0 || (motion_ == no_motion && !(machine_.feed() > 0));
      if (motion_ == no_motion) machine_.forbid_edits();
      machine_.move(rapid ? MoveKind::rapid : MoveKind::line, target(state_.incremental));
    }
    if (words_.rounds_corner || straight_extras) machine_.distrust_next_move(rounded_corner);
    if (modal_macro_) machine_.run_unseen("a modal macro (G66) runs after each move");
  }

  void turn() {
    const Target end = target(state_.incremental);
    Turning turning{.clockwise = motion_ == 20};
    if (words_.has('P') && !words_.has_any(letters("M")) && !words_.has_g(410) && !words_.has_g(420)) {
      turning.extra_turns = fanuc_ ? unknown : words_['P'] - 1;
    }
    if (words_.has('L') || words_.has('Q')) turning.extra_turns = unknown;
    if (words_.has('R')) {
      turning.radius = length('R');
      return machine_.arc(end, turning);
    }
    const Vec3 from = machine_.position();
    Vec3 relative = from, absolute = from;
    for (int axis = 0; axis < 3; ++axis) {
      if (!words_.has(static_cast<char>('I' + axis))) continue;
      absolute[axis] = length(static_cast<char>('I' + axis));
      relative[axis] += absolute[axis];
    }
    if (!centres_stated_ && machine_.knows(all_axes)) weigh_centres(machine_.end_of(end), relative, absolute);
    turning.centre = state_.absolute_arc_centres ? absolute : relative;
    machine_.arc(end, turning);
  }

  void weigh_centres(Vec3 to, Vec3 relative, Vec3 absolute) {
    Evidence& evidence = machine_.evidence();
    const bool as_relative = arc_closes(machine_.position(), to, relative, state_.plane);
    const bool as_absolute = arc_closes(machine_.position(), to, absolute, state_.plane);
    if (as_relative != as_absolute) {
      ++(as_relative ? evidence.arcs_that_fit_only_relative : evidence.arcs_that_fit_only_absolute);
      if (evidence.unambiguous_arc_line == 0) evidence.unambiguous_arc_line = run_.line();
    } else if (as_relative && relative != absolute && evidence.ambiguous_arc_line == 0) {
      evidence.ambiguous_arc_line = run_.line();
    }
  }

  bool start_cycle(int code) {
    if (cycle_.code == 0) cycle_.initial = machine_.knows(z_axis) ? machine_.position().z : unknown;
    cycle_.code = code;
    cycle_starts_ = true;
    machine_.set_obstacle(Obstacle::unsure_motion, machine_.optional());
    machine_.define_cycle();
    return true;
  }

  void update_cycle() {
    if (words_.has('R')) cycle_.r = length('R');
    if (words_.has('Z')) cycle_.z = length('Z');
    if (words_.has('Q')) {
      // Posts that write every other length with a point still write Q5000.
      const bool increments = !words_.has_point('Q') &&
                              (!run_.program.integers_are_whole_units || (fanuc_ && words_['Q'] >= 100));
      cycle_.peck = std::abs(words_['Q']) * (increments ? increment() : machine_.unit());
    }
    const bool first = !is_known(cycle_.approach);
    if (first && !words_.has('R')) {
      cycle_.approach = cycle_.initial;
    } else if (words_.has('R')) {
      cycle_.approach = cycle_.r + (state_.incremental ? cycle_.initial : 0);
    }
    if (words_.has('Z')) cycle_.z_is_incremental = state_.incremental;
    cycle_.bottom = cycle_.z + (cycle_.z_is_incremental ? cycle_.approach : 0);
  }

  Drilling hole() const {
    Drilling hole{.kind = kind_of_cycle(cycle_.code),
                  .surface = cycle_.approach,
                  .approach = cycle_.approach,
                  .bottom = cycle_.bottom,
                  .feed = machine_.feed()};
    const bool to_r = retract_to_r_.value_or(!fanuc_);
    hole.retract = to_r || cycle_.initial < cycle_.approach ? cycle_.approach : cycle_.initial;
    if (hole.kind == CycleKind::peck || hole.kind == CycleKind::chip_break) {
      hole.peck = cycle_.peck;
      if (cycle_.peck > 0) hole.first_bottom = cycle_.approach - cycle_.peck;
    }
    if (hole.kind == CycleKind::tap || cycle_.code == 850 || cycle_.code == 890) {
      hole.feed_out = fanuc_ || cycle_.code == 850 ? hole.approach : hole.retract;
    }
    return hole;
  }

  void drill() {
    const bool starts = std::exchange(cycle_starts_, false);
    if (!starts && words_.has_any(letters("FSQ"))) machine_.define_cycle(false);
    update_cycle();
    if (!words_.has_any(axis_letters | letters("R"))) return;
    if (state_.plane != Plane::xy) return machine_.not_understood("the cycle does not drill along Z", true);
    if (cycle_.code == 870) return machine_.not_understood("back boring (G87) is not simulated", true);
    // With I, Haas takes K for the smallest peck.
    const bool k_counts = words_.has('K') && !words_.has('I') && run_.program.dialect != Dialect::haas;
    const double count = words_.has('L') ? words_['L'] : k_counts ? words_['K'] : 1;
    if (!is_known(count)) return run_.not_understood(true);
    Target place = target(state_.incremental);
    place.given &= ~z_axis;
    const Drilling drilling = hole();
    for (int done = 0; done < count - 0.5; ++done) {
      if (machine_.coordinate(2) < drilling.approach) machine_.cycle_rapid_to_height(drilling.approach);
      machine_.cycle_rapid(place);
      machine_.drill(drilling);
    }
  }

  void act() {
    switch (action_) {
      case 100:
        return write_data();
      case 280:
      case 300:
        return machine_.go_home(target(state_.incremental));
      case 530:
        if (!words_.has_any(axis_letters)) return;
        return machine_.move_in_machine_frame(motion_ == 10 && !fanuc_ ? MoveKind::line : MoveKind::rapid,
                                              target(false));
      case 310:
      case 382:
      case 383:
      case 384:
      case 385:
        machine_.leave_alone("probing", false);
        return machine_.lose(all_axes);
      case 331:
        return rigid_tap();
      case 431:
        return machine_.lose(z_axis);
      case 510:
        return machine_.set_obstacle(Obstacle::scaling, true);
      case 511:
      case 1000:
      case 1010:
        return machine_.set_obstacle(Obstacle::mirroring, action_ != 1000);
      case 520:
        return shift_locally();
      case 680:
        return rotate();
      case 682:
      case 683:
      case 684:
        return machine_.set_obstacle(Obstacle::tilted_plane, true);
      case 920:
        return relabel();
      case 921:
      case 922:
        if (std::exchange(relabelled_blindly_, false)) machine_.move_offset(machine_.offset());
        relabelling_ = {};
        return apply_frame();
      default:
        return;
    }
  }

  /// LinuxCNC's G33.1 goes down and comes back.
  void rigid_tap() {
    if (words_.has_any(letters("XY"))) return run_.not_understood(true);
    const double start = machine_.coordinate(2);
    machine_.define_cycle();
    machine_.drill({.kind = CycleKind::tap,
                    .surface = start,
                    .approach = start,
                    .bottom = length('Z') + (state_.incremental ? start : 0),
                    .retract = start,
                    .feed = length('K') * state_.rpm,
                    .feed_out = start});
  }

  void write_data() {
    const int kind = whole_number(words_['L']), index = whole_number(words_['P']);
    if (kind == 2 || kind == 20) {
      const bool extra = kind == 20 && fanuc_;
      const int id = extra ? extra_offset(index) : index <= 0 ? machine_.offset() : offset_by_index(index);
      if ((kind == 20 && !extra) || words_.has('R') || index < 0) return machine_.move_offset(id);
      return machine_.write_offset(id, target(false), state_.incremental && fanuc_);
    }
    if (kind == 1 && !fanuc_ && words_.has('R')) stored_radii_[index] = length('R');
    if (kind == 12 || kind == 13) return;
    if (kind != 1 && kind != 10 && kind != 11) return run_.not_understood(false);
    if (fanuc_ || words_.has('Z')) tool_length_ = unknown;
  }

  void shift_locally() {
    const Target shift = target(false);
    for (int axis = 0; axis < 3; ++axis) {
      if (shift.has(axis)) local_shift_[axis] = shift.values[axis];
    }
    apply_frame();
  }

  void rotate() {
    const bool about_z = state_.plane == Plane::xy && !words_.has_any(letters("IJKAB"));
    if (!about_z) return machine_.set_obstacle(Obstacle::tilted_plane, true);
    for (const int axis : {0, 1}) {
      const char letter = static_cast<char>('X' + axis);
      rotation_centre_[axis] = words_.has(letter) ? length(letter)
                               : rotation_ == 0   ? machine_.coordinate(axis)
                                                  : unknown;
    }
    const bool thousandths =
        words_.has('R') && !words_.has_point('R') && !run_.program.integers_are_whole_units;
    // Under G91 a machine parameter decides whether the angle adds up.
    rotation_ =
        state_.incremental && rotation_ != 0 ? unknown : radians(words_['R']) / (thousandths ? 1000 : 1);
    apply_frame();
  }

  void relabel() {
    const Target place = target(false);
    machine_.pin_last_move();
    if (!machine_.knows(place.given & all_axes) || rotation_ != 0) {
      if (machine_.cut_count() > 0) machine_.move_offset(machine_.offset());
      relabelled_blindly_ = true;
      return machine_.declare_position(place);
    }
    for (int axis = 0; axis < 3; ++axis) {
      if (place.has(axis)) relabelling_[axis] += machine_.position()[axis] - place.values[axis];
    }
    apply_frame();
  }

  void apply_frame() {
    Frame frame{{}, rotation_};
    if (rotation_ != 0) frame.shift = rotation_centre_ - frame.to_workpiece(rotation_centre_);
    frame.shift += local_shift_ + relabelling_;
    machine_.set_local_frame(frame);
  }

  Run& run_;
  Machine& machine_;
  State& state_;
  bool fanuc_;
  IsoWords words_;
  int action_ = 0;  ///< The block's G code that takes its axis words, if any.
  bool unknown_code_ = false, cycle_starts_ = false;

  int motion_ = no_motion, next_tool_ = 0;
  CannedCycle cycle_;
  std::optional<bool> retract_to_r_;
  std::optional<int> register_;
  std::map<int, double> stored_radii_;
  double tool_length_ = 0, rotation_ = 0;
  Vec3 local_shift_, relabelling_, rotation_centre_;
  bool centres_stated_ = false, modal_macro_ = false, relabelled_blindly_ = false;
};

}  // namespace

void run_iso(Run& run) { IsoReader(run).read(); }

}  // namespace gcfix::gcode
