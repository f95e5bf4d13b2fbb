#include "simulation/station_layout.hpp"

#include <algorithm>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "base/scattered.hpp"
#include "simulation/strides.hpp"

namespace gcfix {
namespace {

constexpr double stations_per_overview = 3000;
/// However short a pass is, an overview sees whether it cuts.
constexpr double least_per_pass = 4;
/// A steady cut has no more. Over any length that a machine travels with such a cutter, its samples still lie
/// close enough to meet those of other passes, by which gouges and recuts are found.
constexpr std::size_t most_steady_intervals = 4096;
/// Where a long leg stops being steady is found to within so many intervals.
constexpr std::size_t finest_search = 64;
constexpr double any_height = 1e4;  // mm.

/// Stations at even intervals along a pass.
struct Row {
  std::uint32_t pass = 0;
  std::int32_t first_sweep = 0, end_sweep = 0;  ///< Between which it lies.
  double from = 0, to = 0;
  std::size_t intervals = 0;
  enum class Kind : std::uint8_t { starts_leg, goes_on, overview } kind = Kind::starts_leg;
  std::size_t first_station = 0;

  /// One that goes on has its first station from the row before.
  std::size_t first_index() const { return kind == Kind::goes_on ? 1 : 0; }
  double distance(std::size_t index) const {
    return index == intervals ? to : from + (to - from) * index / intervals;
  }
};

double spacing_of(const Task& task, const Pass& pass) {
  return station_spacing(task.setup.tools[pass.tool].cutter.radius);
}

double length_of(const Task& task, const Pass& pass) {
  return task.centre.distances[pass.end_move] - task.centre.distances[pass.first_move];
}

double stations_wanted(const Task& task, std::span<const Pass> passes) {
  double count = 0;
  for (const Pass& pass : passes) count += length_of(task, pass) / spacing_of(task, pass);
  return count;
}

class Placer {
 public:
  Placer(const Task& task, const Layout& layout) : task_(task), layout_(layout) {}

  /// Every station of the operations that `is_wanted`.
  template <class IsWanted>
  std::vector<Station> in_full(const IsWanted& is_wanted) && {
    for (std::uint32_t pass = 0; pass < layout_.passes.size(); ++pass) {
      if (is_wanted(layout_.passes[pass].operation)) for_legs(pass, [&](const Row& leg) { add_leg(leg); });
    }
    return filled();
  }

  std::vector<Station> overviews(std::span<const Operation> operations) && {
    for_overviews(operations, [&](std::uint32_t first, std::uint32_t end, double thinning) {
      for (std::uint32_t pass = first; pass < end; ++pass) add_overview(pass, thinning);
    });
    return filled();
  }

  /// The heaviest cuts are mostly plunges and links, which lie between an overview's even steps. Each gets a
  /// look at its middle, or where there are very many, every so many do.
  std::vector<Station> on_short_legs(std::span<const Operation> operations) && {
    std::vector<Station> stations;
    for_overviews(operations, [&](std::uint32_t first, std::uint32_t end, double thinning) {
      std::vector<Row> legs;
      for (std::uint32_t pass = first; pass < end; ++pass) {
        for_legs(pass, [&](const Row& leg) {
          if (static_cast<double>(leg.intervals) < 2 * thinning) legs.push_back(leg);
        });
      }
      const double stride = std::max(1.0, static_cast<double>(legs.size()) / stations_per_overview);
      for (std::size_t i = 0; static_cast<double>(i) * stride < static_cast<double>(legs.size()); ++i) {
        const Row& leg = legs[static_cast<std::size_t>(static_cast<double>(i) * stride)];
        stations.push_back(station_at(leg, (leg.from + leg.to) / 2));
        stations.back().starts_leg = true;
      }
    });
    return stations;
  }

 private:
  std::vector<Station> filled() const {
    std::vector<Station> stations;
    resize_resident(stations, count_);
    for_chunks(rows_.size(), 64, [&](std::size_t begin, std::size_t end) {
      for (const Row& row : std::span(rows_).subspan(begin, end - begin)) fill(row, stations);
    });
    return stations;
  }

  /// Calls `visit` with the range of each overview's passes, and by how much it thins their stations.
  template <class Visit>
  void for_overviews(std::span<const Operation> operations, const Visit& visit) const {
    const std::span<const Pass> passes = layout_.passes;
    for (std::uint32_t first = 0, end = 0; first < passes.size(); first = end) {
      while (end < passes.size() && passes[end].operation == passes[first].operation) ++end;
      if (operations[passes[first].operation].overview)
        visit(first, end, stations_wanted(task_, passes.subspan(first, end - first)) / stations_per_overview);
    }
  }

  const std::vector<surface::TrackPoint>& track_of(std::uint32_t pass) const {
    return layout_.workpieces[layout_.runs[pass].workpiece].cuts->track;
  }

  void add(Row row) {
    row.first_station = count_;
    count_ += row.intervals + 1 - row.first_index();
    rows_.push_back(row);
  }

  void add_overview(std::uint32_t pass, double thinning) {
    const Run& run = layout_.runs[pass];
    const double from = track_of(pass)[run.first_sweep].distance, to = track_of(pass)[run.end_sweep].distance,
                 wanted = (to - from) / spacing_of(task_, layout_.passes[pass]);
    const double intervals = std::ceil(std::max(wanted / thinning, std::clamp(wanted, 1.0, least_per_pass)));
    add({pass, run.first_sweep, run.end_sweep, from, to, static_cast<std::size_t>(intervals),
         Row::Kind::overview});
  }

  template <class Visit>
  void for_legs(std::uint32_t pass, const Visit& visit) const {
    const Run& run = layout_.runs[pass];
    const std::vector<surface::TrackPoint>& track = track_of(pass);
    const double spacing = spacing_of(task_, layout_.passes[pass]);
    for (std::int32_t first = run.first_sweep, end = first + 1; first < run.end_sweep; first = end++) {
      while (!track[end].ends_leg) ++end;
      // A corner has two directions, so each leg is looked at just short of it.
      const double inset = std::min(0.02, (track[end].distance - track[first].distance) / 4);
      const double from = track[first].distance + (first == run.first_sweep ? 0 : inset);
      const double to = track[end].distance - (end == run.end_sweep ? 0 : inset);
      visit(Row{pass, first, end, from, to,
                static_cast<std::size_t>(std::max(1.0, std::ceil((to - from) / spacing)))});
    }
  }

  using Range = std::pair<std::size_t, std::size_t>;

  void find_steady(const Row& leg, Range range, std::vector<Range>& steady) const {
    const Workpiece& workpiece = layout_.workpieces[layout_.runs[leg.pass].workpiece];
    const Outlook everything{.height = any_height, .model = workpiece.model != nullptr};
    const auto [first, last] = range;
    if (is_even_between(layout_, station_at(leg, leg.distance(first)), station_at(leg, leg.distance(last)),
                        everything)) {
      if (steady.empty() || steady.back().second != first) steady.emplace_back(range);
      steady.back().second = last;
    } else if (last - first > finest_search) {
      find_steady(leg, {first, (first + last) / 2}, steady);
      find_steady(leg, {(first + last) / 2, last}, steady);
    }
  }

  void add_leg(const Row& leg) {
    std::vector<Range> steady;
    if (leg.intervals > most_steady_intervals) find_steady(leg, {0, leg.intervals}, steady);
    std::size_t done = 0;
    const auto add_until = [&](std::size_t index, std::size_t intervals) {
      if (index == done) return;
      add({leg.pass, leg.first_sweep, leg.end_sweep, leg.distance(done), leg.distance(index), intervals,
           done == 0 ? Row::Kind::starts_leg : Row::Kind::goes_on});
      done = index;
    };
    for (const auto& [first, last] : steady) {
      if (last - first <= most_steady_intervals) continue;
      add_until(first, first - done);
      add_until(last, most_steady_intervals);
    }
    add_until(leg.intervals, leg.intervals - done);
  }

  Station station_at(const Row& row, double distance) const {
    const Pass& pass = layout_.passes[row.pass];
    const auto starts = task_.centre.distances.begin();
    const auto move =
        std::lower_bound(starts + pass.first_move + 1, starts + pass.end_move, distance) - starts - 1;
    const auto points = track_of(row.pass).begin();
    const auto sweep = std::ranges::lower_bound(points + row.first_sweep + 1, points + row.end_sweep,
                                                distance, {}, &surface::TrackPoint::distance) -
                       points - 1;
    Station station{0, row.pass, static_cast<std::uint32_t>(move), static_cast<std::int32_t>(sweep)};
    advance(task_, layout_, station, distance);
    return station;
  }

  void fill(const Row& row, std::span<Station> stations) const {
    const bool is_overview = row.kind == Row::Kind::overview;
    Station station = station_at(row, row.from);
    for (std::size_t i = row.first_index(); i <= row.intervals; ++i) {
      if (is_overview) {
        // Even steps could fall on the same place of every pass of a raster.
        const double jitter = i == 0 || i == row.intervals ? 0 : scattered(i) - 0.5;
        station = station_at(row, row.distance(i) + 0.9 * jitter * (row.to - row.from) / row.intervals);
      } else {
        advance(task_, layout_, station, row.distance(i));
      }
      station.starts_leg = i == 0 || is_overview;
      stations[row.first_station + i - row.first_index()] = station;
    }
  }

  const Task& task_;
  const Layout& layout_;
  std::vector<Row> rows_;
  std::size_t count_ = 0;
};

}  // namespace

std::vector<Station> place_all_stations(const Task& task, const Layout& layout) {
  return Placer(task, layout).in_full([](std::uint32_t) { return true; });
}

std::vector<Station> place_overviews(const Task& task, const Layout& layout,
                                     std::span<const Operation> operations) {
  return Placer(task, layout).overviews(operations);
}

std::vector<Station> place_other_stations(const Task& task, const Layout& layout,
                                          std::span<const Operation> operations) {
  std::vector<Station> stations =
      Placer(task, layout).in_full([&](std::uint32_t operation) { return !operations[operation].overview; });
  merge_stations(stations, Placer(task, layout).on_short_legs(operations));
  return stations;
}

void merge_stations(std::vector<Station>& stations, std::span<const Station> more) {
  if (more.empty()) return;
  const auto old_end = stations.insert(stations.end(), more.begin(), more.end());
  std::ranges::inplace_merge(stations, old_end, {},
                             [](const Station& it) { return std::pair(it.pass, it.distance); });
}

bool is_long(const Task& task, std::span<const Pass> passes) {
  return stations_wanted(task, passes) > 2 * stations_per_overview;
}

}  // namespace gcfix
