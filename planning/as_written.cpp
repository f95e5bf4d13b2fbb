#include "planning/as_written.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/angles.hpp"
#include "planning/block_budget.hpp"
#include "simulation/sample_loops.hpp"

namespace gcfix {
namespace {

constexpr double most_kink_growth = radians(1);
const double least_kink_cosine = std::cos(most_kink_growth);
constexpr std::size_t moves_per_task = 8192;
constexpr double shortest_block = 0.5;

/// The nearest point of a move, by projecting onto its tangent from a first guess.
Vec3 nearest_on(const gcode::CentrePath& centre, std::size_t move, Vec3 point, double fraction) {
  const gcode::Path& path = *centre.path;
  const double length = centre.distances[move + 1] - centre.distances[move];
  if (length == 0) return path.moves[move].to;
  for (int step = path.moves[move].kind == gcode::MoveKind::arc ? 4 : 1; step > 0; --step) {
    fraction += dot(point - path.point(move, fraction), path.direction(move, fraction)) / length;
    fraction = std::clamp(fraction, 0.0, 1.0);
  }
  // Beyond an end the surface that counts is still the one that this move makes.
  const Vec3 on = path.point(move, fraction), along = path.direction(move, fraction);
  return on + along * dot(point - on, along);
}

double angle_between(Vec3 a, Vec3 b) { return std::atan2(norm(cross(a, b)), dot(a, b)); }

/// By how much rounding its ends and centre can turn a block, in radians.
double rounding_turn(const gcode::Program& program, std::size_t move) {
  const gcode::Move& it = program.path->moves[move];
  const double step = program.states[it.state].units == gcode::Units::inch ? 0.00254 : 0.001;
  const double length = program.path->length(move);
  if (it.kind != gcode::MoveKind::arc) return 1.8 * step / length;
  return (8 + 1.8 * std::abs(program.path->arcs[it.arc].sweep)) * step / length;
}

}  // namespace

AsWritten::AsWritten(const Task& task, gcode::Rewritten& output, bool path_edited)
    : task_(task), output_(output) {
  if (output.first_blocks.empty() || !path_edited) return;
  program_ = gcode::read_program(std::move(output.bytes), task.program.file, task.program.options);
  centre_ = gcode::follow_centre(*program_, task.centre.register_radii);
  output.bytes = encode_text(std::move(program_->text), program_->encoding);
}

std::span<const std::string_view> AsWritten::lines() const {
  if (!lines_.empty()) return lines_;
  const bool is_plain = task_.program.encoding == Encoding::bytes;
  if (!is_plain) text_ = decode_text(output_.bytes, task_.program.file).text;
  const std::string_view text = is_plain ? output_.bytes : text_;
  const char line_end = text.find('\n') == std::string_view::npos ? '\r' : '\n';
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find(line_end, start), text.size());
    lines_.push_back(text.substr(start, end - start));
  }
  return lines_;
}

Vec3 AsWritten::displacement(std::size_t on, double distance) const {
  const gcode::CentrePath& was = task_.centre;
  const double length = was.distances[on + 1] - was.distances[on];
  const Vec3 point = was.path->point(on, length > 0 ? (distance - was.distances[on]) / length : 1);
  const auto first_of = [](const gcode::CentrePath& centre, std::size_t move) -> std::size_t {
    return centre.sources.empty() ? move
                                  : std::ranges::lower_bound(centre.sources, move) - centre.sources.begin();
  };
  // The same share of the way along the blocks that have taken the move's place.
  const std::size_t source = was.source(on);
  const auto [first_block, end_block] = blocks_of(source);
  const std::size_t first = first_of(centre_, first_block), end = first_of(centre_, end_block);
  const double from = was.distances[first_of(was, source)], to = was.distances[first_of(was, source + 1)];
  const std::vector<double>& starts = centre_.distances;
  const double guess = std::lerp(starts[first], starts[end], to > from ? (distance - from) / (to - from) : 1);
  const std::size_t move =
      std::upper_bound(starts.begin() + first + 1, starts.begin() + end, guess) - starts.begin() - 1;
  const double span = starts[move + 1] - starts[move];
  return nearest_on(centre_, move, point, span > 0 ? (guess - starts[move]) / span : 0) - point;
}

/// A bump stands clear of the path on both its sides, with no corner between.
std::optional<std::uint32_t> AsWritten::line_of_bump(const Operation& operation) const {
  constexpr double step = 0.5, least_bump = 0.004, corner_cosine = 0.985;
  constexpr std::size_t steps_to_foot = 4;
  const gcode::Path& path = *task_.centre.path;
  const std::vector<double>& starts = task_.centre.distances;
  std::vector<double> offsets;
  double distance = starts[operation.first_move];
  for (std::size_t move = operation.first_move; move < operation.end_move; ++move) {
    if (starts[move + 1] == starts[move]) continue;
    const bool is_rapid = path.moves[move].kind == gcode::MoveKind::rapid;
    if (is_rapid ||
        (!offsets.empty() && dot(path.direction(move - 1, 1), path.direction(move, 0)) < corner_cosine))
      offsets.clear();
    if (is_rapid) distance = starts[move + 1];
    const bool in_inches = task_.program.states[path.moves[move].state].units == gcode::Units::inch;
    for (; distance < starts[move + 1]; distance += step) {
      offsets.push_back(norm(displacement(move, distance)));
      if (offsets.size() <= 2 * steps_to_foot) continue;
      offsets.erase(offsets.begin(), offsets.end() - 2 * steps_to_foot - 1);
      const auto top = offsets.end() - 1 - steps_to_foot;
      if (*top - std::max(*(top - steps_to_foot), offsets.back()) > least_bump + (in_inches ? 0.002 : 0))
        return path.moves[move].line;
    }
  }
  return std::nullopt;
}

std::vector<float> AsWritten::corrections(const Analysis& analysis) const {
  std::vector<float> amounts(analysis.samples.size());
  if (!program_) return amounts;
  for_indices(0, amounts.size(), [&](std::size_t i) {
    const Sample& sample = analysis.samples[i];
    if (!sample.finishing()) return;
    // Below a nanometre it is the arithmetic of an unedited move.
    const double amount = -dot(displacement(sample.move, sample.distance), sample.normal.as<double>());
    amounts[i] = std::abs(amount) < 1e-6 ? 0 : amount;
  });
  for (const gcode::OffsetEdit& offset : output_.in_registers) {
    for (auto sample = std::ranges::upper_bound(analysis.samples, offset.first_move, {}, &Sample::move);
         sample != analysis.samples.end() && sample->move < offset.end_move; ++sample)
      amounts[sample - analysis.samples.begin()] += offset.towards_part * sample->slope();
  }
  return amounts;
}

std::pair<std::size_t, std::size_t> AsWritten::programmed_moves(const Operation& operation) const {
  return {task_.centre.source(operation.first_move), task_.centre.source(operation.end_move - 1) + 1};
}

bool AsWritten::kink_grows(std::size_t before, std::size_t move) const {
  if (!program_) return false;
  const gcode::Path &was = *task_.program.path, &is = *program_->path;
  const auto [first, end] = blocks_of(move);
  for (std::uint32_t block = first; block < end; ++block) {
    const std::size_t previous = block > first ? block - 1 : blocks_of(before).second - 1;
    if (is.length(block) == 0 || is.length(previous) == 0) continue;
    const Vec3 arriving = is.direction(previous, 1), leaving = is.direction(block, 0);
    if (dot(arriving, leaving) > least_kink_cosine) continue;
    const double programmed =
        block > first ? 0 : angle_between(was.direction(before, 1), was.direction(move, 0));
    if (angle_between(arriving, leaving) >
        programmed + most_kink_growth + rounding_turn(*program_, previous) + rounding_turn(*program_, block))
      return true;
  }
  return false;
}

bool AsWritten::gets_kink(std::size_t first, std::size_t move) const {
  const gcode::Path& path = *task_.program.path;
  // Compensation is switched on and off along a move that the tool's centre does not follow.
  const auto side = [&](std::size_t m) { return task_.program.states[path.moves[m].state].compensation; };
  const bool switches = move > 1 && (side(move) != side(move - 1) || side(move - 1) != side(move - 2));
  if (switches || path.length(move) == 0) return false;
  for (std::size_t before = move; before-- > first && path.moves[before].known;) {
    if (path.length(before) > 0) return kink_grows(before, move);
  }
  return false;
}

std::optional<std::string> AsWritten::broken_by_split(std::size_t move) const {
  const auto [first, end] = blocks_of(move);
  if (end - first == 1 || !program_) return std::nullopt;
  const gcode::Move& was = task_.program.path->moves[move];
  if (was.kind == gcode::MoveKind::arc && end - first > most_arc_pieces)
    return fmt::format("the arc on line {} would fall into more than three", was.line);
  for (std::uint32_t block = first; block < end; ++block) {
    if (program_->path->length(block) < shortest_block)
      return fmt::format("line {} would get a block under 0.5 mm", was.line);
  }
  return std::nullopt;
}

std::optional<std::string> AsWritten::broken_rule(const Operation& operation, bool stock_assumed) const {
  if (output_.first_blocks.empty()) return std::nullopt;
  const gcode::Path& path = *task_.program.path;
  const auto [first, end] = programmed_moves(operation);
  struct Part {
    double cut = 0;
    std::optional<std::string> broken;
  };
  std::vector<Part> parts((end - first) / moves_per_task + 1);
  for_chunks(end - first, moves_per_task, [&, start = first](std::size_t from, std::size_t to) {
    Part part;
    for (std::size_t move = start + from; move < start + to && !part.broken; ++move) {
      if (path.moves[move].kind != gcode::MoveKind::rapid) part.cut += path.length(move);
      part.broken = broken_by_split(move);
      if (!part.broken && gets_kink(start, move))
        part.broken = fmt::format("the path would get a kink on line {}", path.moves[move].line);
    }
    parts[from / moves_per_task] = std::move(part);
  });
  double cut = 0;
  for (const Part& part : parts) {
    if (part.broken) return part.broken;
    cut += part.cut;
  }
  const auto output_line = [&](std::uint32_t line) {
    return static_cast<int>(output_.new_lines[line - 1] - line);
  };
  const bool is_last = operation.last_line == output_.new_lines.size();
  const int added = output_line(operation.last_line + (is_last ? 0 : 1)) - output_line(operation.first_line);
  if (added > blocks_allowed(cut)) return fmt::format("it would gain {} blocks", added);
  if (const auto line = stock_assumed && program_ ? line_of_bump(operation) : std::nullopt)
    return fmt::format("the path would get a short bump on line {}", *line);
  return std::nullopt;
}

bool AsWritten::keeps_line(std::uint32_t line) const {
  if (output_.first_blocks.empty() || line == 0 || line > output_.new_lines.size()) return true;
  const auto content = [&](std::string_view text) {
    const bool numbered = task_.program.dialect == gcode::Dialect::heidenhain;
    return trimmed(text.substr(numbered ? std::min(text.size(), text.find_first_not_of("0123456789")) : 0));
  };
  const std::span<const std::string_view> all = lines();
  // Blocks may have been put before it.
  const std::size_t first = output_.new_lines[line - 1] - 1,
                    end = std::min<std::size_t>(
                        all.size(), line < output_.new_lines.size() ? output_.new_lines[line] - 1 : SIZE_MAX);
  return first >= end || std::any_of(all.begin() + first, all.begin() + end, [&](std::string_view it) {
           return content(it) == content(task_.program.line(line));
         });
}

}  // namespace gcfix
