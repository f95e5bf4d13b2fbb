#include "report/html/path_data.hpp"

#include <algorithm>
#include <map>
#include <nlohmann/json.hpp>
#include <numbers>

#include "base/os/os.hpp"
#include "report/html/listing.hpp"
#include "report/html/page_data.hpp"
#include "report/html/thinning.hpp"
#include "report/result.hpp"
#include "report/wording.hpp"
#include "simulation/ranges.hpp"

namespace gcfix {
namespace {

using nlohmann::json;

constexpr std::size_t most_points = 60000, least_bytes_per_point = 60;

/// A point of the drawn path, and the sample whose loads it shows.
struct Row {
  std::uint32_t sample = 0, move = 0, pass = 0;
};

/// A value for every row.
struct Column {
  std::string name;
  double step = 1;  ///< The page gets whole multiples of this.
  std::vector<float> values;
};

struct Columns {
  Column x{"x", 0.001}, y{"y", 0.001}, z{"z", 0.001};
  Column error_before{"errorBefore", 0.1}, error_after{"errorAfter", 0.1};
  Column feed_before{"feedBefore", 1}, feed_after{"feedAfter", 1};
  Column force_before{"forceBefore", 0.1}, force_after{"forceAfter", 0.1};
  Column power_before{"powerBefore", 1}, power_after{"powerAfter", 1};
  Column chatter{"chatter", 1};  ///< 0 where it is not judged, and then 1 more than `Chatter`.
  std::vector<double> distances;
  std::vector<Row> rows;

  std::vector<const Column*> all() const {
    return {&x,           &y,
            &z,           &error_before,
            &error_after, &feed_before,
            &feed_after,  &force_before,
            &force_after, &power_before,
            &power_after, &chatter};
  }
};

double watts(double torque, double rpm) { return torque / 1000 * rpm * std::numbers::pi / 30; }

/// An overview's samples are too few to show the path, so its moves' own points go between them.
void add_rows(const Result& result, std::uint32_t index, Columns& columns) {
  constexpr double least_step = 0.2, arc_step = 1;  // mm.
  const Pass& pass = result.analysis.passes[index];
  const gcode::Path& path = *result.centre.path;
  const std::vector<double>& starts = result.centre.distances;
  const auto add = [&](std::uint32_t sample, std::uint32_t move, double distance, Vec3f tip) {
    columns.rows.push_back({sample, move, index});
    columns.distances.push_back(distance);
    columns.x.values.push_back(tip.x);
    columns.y.values.push_back(tip.y);
    columns.z.values.push_back(tip.z);
  };
  for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i) {
    const Sample& sample = result.analysis.samples[i];
    add(i, sample.move, sample.distance, sample.tip);
    if (i + 1 == pass.end_sample || result.analysis.samples[i + 1].distance <= sample.distance + arc_step)
      continue;
    const Sample& next = result.analysis.samples[i + 1];
    for (std::uint32_t move = sample.move; move <= next.move; ++move) {
      const double length = starts[move + 1] - starts[move];
      const int steps =
          path.moves[move].kind == gcode::MoveKind::arc ? 1 + static_cast<int>(length / arc_step) : 1;
      for (int step = 1; step <= steps; ++step) {
        const double share = static_cast<double>(step) / steps, distance = starts[move] + length * share;
        if (distance < columns.distances.back() + least_step || distance >= next.distance) continue;
        add(distance < (sample.distance + next.distance) / 2 ? i : i + 1, move, distance,
            path.point(move, share).as<float>());
      }
    }
  }
}

Columns tabulate(const Result& result) {
  const Analysis& analysis = result.analysis;
  Columns columns;
  for (std::uint32_t pass = 0; pass < analysis.passes.size(); ++pass) add_rows(result, pass, columns);
  for (const auto [index, on_move, pass] : columns.rows) {
    const Sample& sample = analysis.samples[index];
    const gcode::Move& move = result.centre.path->moves[on_move];
    const double old_rpm = result.program.states[move.state].rpm;
    const double new_rpm = analysis.passes[pass].rpm;
    const float factor = result.feeds.factors[index];
    columns.error_before.values.push_back(1000 * result.error_before(index));
    columns.error_after.values.push_back(1000 * result.error_after(index));
    columns.feed_before.values.push_back(move.feed);
    columns.feed_after.values.push_back(move.feed * factor * (old_rpm > 0 ? new_rpm / old_rpm : 1));
    columns.force_before.values.push_back(sample.load.peak.at(1));
    columns.force_after.values.push_back(sample.load.peak.at(factor));
    columns.power_before.values.push_back(watts(sample.load.torque.at(1), old_rpm));
    columns.power_after.values.push_back(watts(sample.load.torque.at(factor), new_rpm));
    const Chatter chatter = chatter_at(sample, analysis.tools[analysis.passes[pass].tool]);
    columns.chatter.values.push_back(sample.cut_class == 0 ? 0 : 1 + static_cast<int>(chatter));
  }
  return columns;
}

double range_of(const Column& column) {
  if (column.values.empty()) return 0;
  const auto [lowest, highest] = std::minmax_element(column.values.begin(), column.values.end());
  return *highest - *lowest;
}

/// The eye notices a pixel in the path's shape, but only a tenth of the colour scale.
std::vector<Channel> channels_of(const Columns& columns) {
  const double size = std::max({range_of(columns.x), range_of(columns.y), range_of(columns.z)});
  std::vector<Channel> channels;
  for (const Column* column : columns.all()) {
    const bool is_position = column == &columns.x || column == &columns.y || column == &columns.z;
    const double finest = column == &columns.chatter ? column->step / 2 : column->step;
    channels.push_back(
        {column->values, std::max(finest, is_position ? size / 1000 : range_of(*column) / 10)});
  }
  return channels;
}

/// Each tool's extremes, which a stronger tool nearby could hide.
std::vector<std::uint32_t> required_rows(const Result& result, const Columns& columns) {
  std::vector<std::uint32_t> required;
  for (const Column* column : columns.all()) {
    std::map<std::uint32_t, std::pair<std::uint32_t, std::uint32_t>> extremes;
    auto own = extremes.end();
    for (std::uint32_t row = 0; row < columns.rows.size(); ++row) {
      const std::uint32_t tool = result.analysis.passes[columns.rows[row].pass].tool;
      if (own == extremes.end() || own->first != tool) own = extremes.try_emplace(tool, row, row).first;
      auto& [lowest, highest] = own->second;
      if (column->values[row] < column->values[lowest]) lowest = row;
      if (column->values[row] > column->values[highest]) highest = row;
    }
    for (const auto& [tool, ends] : extremes) required.insert(required.end(), {ends.first, ends.second});
  }
  return required;
}

json or_null(std::optional<double> value) { return value ? json(*value) : json(); }

json describe_pass(const Setup& setup, const Pass& pass) {
  return {{"tool", pass.tool},
          {"feedLimit", or_null(setup.machine.max_feed)},
          {"forceLimit", or_null(setup.tools[pass.tool].max_force)},
          {"powerLimit", or_null(setup.machine.cutting_power(pass.rpm))}};
}

json describe_points(const Result& result, const Listing& listing, const Columns& columns,
                     std::span<const NotablePlace> places, const std::vector<std::uint32_t>& kept) {
  json page{{"name", shortened(os::file_name(result.program.file), 80)},
            {"passes", json::array()},
            {"blocks", json::object()}};
  const auto add_column = [&](const std::string& name, double step, auto value_of) {
    page["columns"][name] = column_json(kept, step, value_of);
  };
  const auto add_block = [&](std::uint32_t line) {
    json& entry = page["blocks"][std::to_string(line)];
    if (!entry.is_null()) return;
    const ListedBlock block = listing.block(line);
    entry = block.new_lines.empty() ? json::array({block.original})
                                    : json::array({block.original, block.new_line, block.new_lines});
  };
  for (const NotablePlace& place : places) {
    if (place.line > 0) add_block(place.line);
  }
  const std::vector<Sample>& samples = result.analysis.samples;
  for (const Column* column : columns.all()) {
    const bool is_error = column == &columns.error_before || column == &columns.error_after;
    add_column(column->name, column->step, [&](std::uint32_t row) {
      return is_error && !samples[columns.rows[row].sample].finishing() ? NAN : column->values[row];
    });
  }
  add_column("distance", 0.01, [&](std::uint32_t row) { return columns.distances[row]; });
  add_column("feedLimit", 1, [&](std::uint32_t row) {
    const FeedLimit limit = result.feeds.limits[columns.rows[row].sample];
    page["feedLimits"][static_cast<std::size_t>(limit)] = name_of(limit);
    return static_cast<int>(limit);
  });
  std::optional<std::uint32_t> last_pass;
  add_column("pass", 1, [&](std::uint32_t row) {
    const std::uint32_t pass = columns.rows[row].pass;
    if (pass != last_pass)
      page["passes"].push_back(describe_pass(result.setup, result.analysis.passes[pass]));
    last_pass = pass;
    return page["passes"].size() - 1;
  });
  add_column("line", 1, [&](std::uint32_t row) {
    const std::uint32_t line = result.centre.path->moves[columns.rows[row].move].line;
    add_block(line);
    return line;
  });
  for (const ToolSummary& tool : result.summary.tools) {
    page["tools"][tool.tool] = shortened(result.setup.tools[tool.tool].label + " " + tool.description, 80);
  }
  return page;
}

}  // namespace

PathData describe_path(const Result& result, std::span<const NotablePlace> places, std::size_t most_bytes) {
  const Listing listing(result);
  const Columns columns = tabulate(result);
  const std::vector<Channel> channels = channels_of(columns);
  const std::vector<std::uint32_t> required = required_rows(result, columns);
  for (std::size_t budget = std::min(most_points, most_bytes / least_bytes_per_point);;) {
    const std::vector<std::uint32_t> kept = thin(columns.distances, channels, required, budget);
    PathData data{script_text(describe_points(result, listing, columns, places, kept)), kept.size(),
                  columns.rows.size()};
    if (data.json.size() <= most_bytes || budget <= required.size()) return data;
    budget = 0.95 * std::min(budget, kept.size()) * most_bytes / data.json.size();
  }
}

}  // namespace gcfix
