#include <algorithm>
#include <charconv>

#include "base/angles.hpp"
#include "base/parallel.hpp"
#include "gcode/listing.hpp"
#include "post/output/outputs.hpp"

namespace gcfix::post {
namespace {

using gcode::Move;
using gcode::MoveKind;

/// A cell and its comma. Integer arithmetic is several times faster than a general formatter.
template <int decimals>
void add_number(std::string& row, double value) {
  std::uint64_t scale = 1;
  for (int i = 0; i < decimals; ++i) scale *= 10;
  const auto units = static_cast<std::uint64_t>(std::llround(std::fmin(std::abs(value), 1e12) * scale));
  char cell[32];
  char* end = cell;
  if (value < 0 && units > 0) *end++ = '-';
  end = std::to_chars(end, end + 16, units / scale).ptr;
  std::uint64_t rest = units % scale;
  if (rest > 0) *end++ = '.';
  for (int i = 0; i < decimals && rest > 0; ++i) {
    rest *= 10;
    *end++ = static_cast<char>('0' + rest / scale);
    rest %= scale;
  }
  *end++ = ',';
  row.append(cell, end);
}

template <int decimals>
void add_vector(std::string& row, Vec3 vector) {
  for (int axis = 0; axis < 3; ++axis) add_number<decimals>(row, vector[axis]);
}

/// A name from the program must stay text: a spreadsheet would run one that starts like a formula.
std::string tool_cell(const gcode::Tool& tool) {
  if (tool.number != 0 || tool.name.empty()) return std::to_string(tool.number) + ',';
  std::string name = valid_utf8(tool.name);
  if (name.find_first_of("=+-@\t\r") == 0) name.insert(name.begin(), '\'');
  if (name.find_first_of(",;\"\t\r") == std::string::npos) return name + ',';
  std::string quoted(1, '"');
  for (const char letter : name) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + "\",";
}

std::vector<std::string> tool_cells(const gcode::Program& program) {
  std::vector<std::string> cells(program.tools.size());
  std::transform(program.tools.begin(), program.tools.end(), cells.begin(), tool_cell);
  return cells;
}

/// The rows for [0, count), made side by side a batch at a time, so that they are not all held twice.
std::string table_text(std::string text, std::size_t count,
                       const std::function<void(std::size_t, std::size_t, std::string&)>& add_rows) {
  constexpr std::size_t chunk = 2048, chunks = 32;
  std::vector<std::string> parts(chunks);
  for (std::size_t first = 0; first < count; first += chunk * chunks) {
    for_chunks(std::min(chunk * chunks, count - first), chunk, [&](std::size_t begin, std::size_t end) {
      add_rows(first + begin, first + end, parts[begin / chunk]);
    });
    for (std::string& part : parts) {
      text += part;
      part.clear();
    }
  }
  return text;
}

/// The cut at one row of the trace.
struct Reading {
  Vec3 force, normal;
  double peak = 0, torque = 0, dn = 0, correction = 0;
};

class Tracer {
 public:
  explicit Tracer(const Result& result)
      : result_(result),
        samples_(result.analysis.samples),
        path_(*result.centre.path),
        tools_(tool_cells(result.program)) {}

  void add_move(std::size_t move, std::string& text) const {
    if (path_.moves[move].kind == MoveKind::rapid) return;
    const double start = result_.centre.distances[move], end = result_.centre.distances[move + 1];
    const Pass* pass = pass_of(move);
    if (pass == nullptr) return add_row(move, 1, planned_feed(move, end), 0, {}, text);

    const auto first = samples_.begin() + pass->first_sample, last = samples_.begin() + pass->end_sample;
    std::size_t index =
        std::partition_point(first, last, [&](const Sample& s) { return s.move < move; }) - samples_.begin();
    const double programmed = path_.moves[move].feed,
                 rpm = result_.program.states[path_.moves[move].state].rpm;
    const double speed_ratio = rpm > 0 && pass->rpm > 0 ? pass->rpm / rpm : 1;
    const auto add_at = [&](double distance, std::size_t before, std::size_t after) {
      const double feed = planned_feed(move, distance);
      const float factor = programmed > 0 ? feed / programmed / speed_ratio : 1;
      const double fraction = distance < end ? std::max(0.0, distance - start) / (end - start) : 1;
      add_row(move, fraction, feed, pass->rpm, between(before, after, distance, factor), text);
    };
    bool at_end = false;
    for (; index < pass->end_sample && samples_[index].move == move; ++index) {
      at_end = samples_[index].distance > end - same_place;
      add_at(at_end ? end : samples_[index].distance, index, index);
    }
    if (!at_end)
      add_at(end, std::max<std::size_t>(index, pass->first_sample + 1) - 1,
             std::min<std::size_t>(index, pass->end_sample - 1));
  }

 private:
  static constexpr double same_place = 1e-6;

  const Pass* pass_of(std::size_t move) const {
    const auto& passes = result_.analysis.passes;
    const auto pass =
        std::partition_point(passes.begin(), passes.end(), [&](const Pass& p) { return p.end_move <= move; });
    return pass != passes.end() && pass->first_move <= move && pass->first_sample < pass->end_sample
               ? &*pass
               : nullptr;
  }

  /// The feed at which the tool reaches this point of the move, or leaves the move's start.
  double planned_feed(std::size_t index, double distance) const {
    const Move& move = path_.moves[index];
    if (move.in_cycle) {
      const std::uint32_t source = result_.centre.source(index);
      for (const gcode::CycleEdit& edit : result_.drilling.edits) {
        const gcode::Cycle& cycle = result_.program.cycles[edit.cycle];
        if (source >= cycle.first_move && source < cycle.end_move && cycle.feed > 0)
          return move.feed * edit.feed / cycle.feed;
      }
      return move.feed;
    }
    const double place = std::max(distance - same_place, result_.centre.distances[index] + same_place);
    const auto& steps = result_.feeds.steps;
    const auto next = std::partition_point(steps.begin(), steps.end(),
                                           [&](const gcode::FeedStep& s) { return s.distance < place; });
    return move.can_refeed && next != steps.begin() && (next - 1)->feed > 0 ? (next - 1)->feed : move.feed;
  }

  Reading reading_at(std::size_t index, float factor) const {
    const Sample& sample = samples_[index];
    const physics::Load& load = sample.load;
    return {{load.fx.at(factor), load.fy.at(factor), load.fz.at(factor)},
            sample.normal.as<double>(),
            load.peak.at(factor),
            load.torque.at(factor),
            sample.finishing() ? load.dn.at(factor) : 0,
            result_.correction.amounts[index]};
  }

  Reading between(std::size_t before, std::size_t after, double distance, float factor) const {
    const Reading a = reading_at(before, factor);
    const double span = samples_[after].distance - samples_[before].distance;
    if (span <= 0) return a;
    const Reading b = reading_at(after, factor);
    const double share = std::clamp((distance - samples_[before].distance) / span, 0.0, 1.0);
    const auto blend = [&](double first, double second) { return first + (second - first) * share; };
    // Across an edge of the part, a blend of two normals would belong to neither face.
    const bool one_face = dot(a.normal, b.normal) > 0.8;
    const Reading& nearer = share < 0.5 ? a : b;
    return {mix(a.force, b.force, share),
            one_face ? unit(mix(a.normal, b.normal, share)) : nearer.normal,
            blend(a.peak, b.peak),
            blend(a.torque, b.torque),
            one_face ? blend(a.dn, b.dn) : nearer.dn,
            blend(a.correction, b.correction)};
  }

  void add_row(std::size_t index, double fraction, double feed, double rpm, const Reading& cut,
               std::string& text) const {
    const Move& move = path_.moves[index];
    const gcode::State& state = result_.program.states[move.state];
    const gcode::Frame turn{.rotation = state.frame.rotation};
    const Vec3 normal = turn.to_programmed(cut.normal);
    const double feed_force = cut.torque > 0 ? -dot(cut.force, path_.direction(index, fraction)) : 0;
    // An upright wall has no finite slope; it is written as a very large one.
    const double rise = std::abs(normal.z) < 1e-6 ? 1e-6 : normal.z;
    add_number<0>(text, move.line);
    text += tools_[state.tool];
    add_vector<5>(text, state.frame.to_programmed(fraction < 1 ? path_.point(index, fraction) : move.to));
    add_number<2>(text, move.feed);
    add_number<2>(text, feed);
    add_vector<3>(text, turn.to_programmed(cut.force));
    add_number<3>(text, cut.peak);
    add_number<3>(text, cut.torque);
    add_number<3>(text, (cut.torque * 2 * pi * rpm + feed_force * feed) / 60e3);
    add_vector<6>(text, normal);
    add_number<5>(text, -normal.x / rise);
    add_number<5>(text, -normal.y / rise);
    add_number<6>(text, cut.dn);
    add_number<6>(text, cut.correction);
    text.back() = '\n';
  }

  const Result& result_;
  const std::vector<Sample>& samples_;
  const gcode::Path& path_;
  std::vector<std::string> tools_;
};

}  // namespace

std::string trace_csv(const Result& result) {
  const Tracer tracer(result);
  return table_text(
      "line,tool,x,y,z,feed_in,feed_out,fx,fy,fz,peak,torque,power,nx,ny,nz,dzdx,dzdy,dn,correction\n",
      result.centre.path->moves.size(), [&](std::size_t begin, std::size_t end, std::string& text) {
        for (std::size_t move = begin; move < end; ++move) tracer.add_move(move, text);
      });
}

std::string moves_csv(const gcode::Program& program) {
  const std::vector<std::string> tools = tool_cells(program);
  const auto add_rows = [&](std::size_t begin, std::size_t end, std::string& text) {
    for (std::size_t i = begin; i < end; ++i) {
      const Move& move = program.path->moves[i];
      const gcode::ListedMove row = gcode::listed(program, move);
      add_number<0>(text, row.line);
      text.append(row.kind).append(1, ',').append(tools[program.states[move.state].tool]);
      add_vector<5>(text, row.to);
      add_number<3>(text, row.feed);
      add_number<2>(text, row.rpm);
      text.back() = '\n';
    }
  };
  return table_text("line,kind,tool,x,y,z,feed,rpm\n", program.path->moves.size(), add_rows);
}

}  // namespace gcfix::post
