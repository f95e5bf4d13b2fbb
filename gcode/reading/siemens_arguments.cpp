#include "gcode/reading/siemens_arguments.hpp"

namespace gcfix::gcode {

Arguments::Arguments(const Run& run, const Word& word) : run_(run) {
  const std::string_view list = word.kind == ValueKind::arguments ? word.value.in(run.text) : "";
  int depth = 0;
  bool quoted = false;
  for (std::size_t at = 0, start = 0; at <= list.size(); ++at) {
    const char byte = at < list.size() ? list[at] : '\0';
    quoted = quoted != (byte == '"');
    if (!quoted)
      depth += static_cast<int>(byte == '(' || byte == '[') - static_cast<int>(byte == ')' || byte == ']');
    if (at < list.size() && (byte != ',' || quoted || depth > 0)) continue;
    texts_.push_back(trimmed(list.substr(start, at - start)));
    start = at + 1;
  }
}

Drilling drilling_of(int cycle, const Arguments& arguments) {
  Drilling hole{
      .surface = arguments.length(1), .bottom = arguments.length(3), .retract = arguments.length(0)};
  hole.approach = hole.surface + std::abs(arguments.length(2));
  const int depth_mode = arguments.digit(cycle == 83 ? 19 : cycle == 84 ? 23 : cycle <= 82 ? 8 : 99, 1);
  if (depth_mode == 1 || (depth_mode != 2 && arguments.number(4) != 0)) {
    hole.bottom = hole.surface - std::abs(arguments.length(4));
  }
  // Centring to a diameter: the depth follows from the tool's point angle.
  if (cycle == 81 && arguments.digit(6, 10) == 1) hole.bottom = unknown;
  hole.kind = cycle == 81                   ? CycleKind::drill
              : cycle == 82                 ? CycleKind::dwell
              : cycle == 84 || cycle == 840 ? CycleKind::tap
                                            : CycleKind::bore;
  if (hole.kind == CycleKind::tap || cycle == 85 || cycle == 89) hole.feed_out = hole.approach;
  if (cycle == 83) {
    hole.kind = arguments.number(11) == 0 ? CycleKind::chip_break : CycleKind::peck;
    const bool relative = arguments.text(5).empty() || arguments.number(6) != 0;
    hole.peck = relative ? std::abs(arguments.length(6)) : hole.surface - arguments.length(5);
    if (hole.peck > 0) hole.first_bottom = hole.surface - hole.peck;
    // From 840D sl on, the reduction may be a percentage; those pecks are listed as equal.
    if (arguments.digit(19, 10'000) == 0) hole.peck_decrement = arguments.length(7);
    hole.least_peck = arguments.length(13) > 0 ? arguments.length(13) : hole.peck_decrement;
  }
  return hole;
}

}  // namespace gcfix::gcode
