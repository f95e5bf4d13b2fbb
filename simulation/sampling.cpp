#include "simulation/sampling.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "base/append.hpp"
#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "simulation/checks.hpp"
#include "simulation/interpolation.hpp"
#include "simulation/overviews.hpp"
#include "simulation/refinement.hpp"
#include "simulation/strides.hpp"

namespace gcfix {
namespace {

/// Long enough to keep what a thread has learnt of the stock in use, short enough to share the work evenly.
constexpr std::size_t stations_per_chunk = 512;

/// Runs chunks of stations in parallel, and reports how far they have got.
void for_stations(std::size_t count, std::string_view stage, const Progress& progress,
                  const std::function<void(std::size_t, std::size_t)>& work) {
  std::mutex reporting;
  std::size_t done = 0;
  for_chunks(count, stations_per_chunk, [&](std::size_t begin, std::size_t end) {
    work(begin, end);
    if (!progress) return;
    const std::lock_guard lock(reporting);
    done += end - begin;
    progress(stage, static_cast<double>(done) / count);
  });
}

std::optional<surface::Contacts> contacts_between(const Station& first, const Station& last,
                                                  double distance) {
  const auto share = static_cast<float>((distance - first.distance) / (last.distance - first.distance));
  return gcfix::contacts_between(first.contacts, last.contacts, share, stride_cosine);
}

/// Finds the contacts of a run of stations; see `stride_along`.
class ContactLooker {
 public:
  using Seen = Look<const Station*>;

  ContactLooker(const Task& task, const Layout& layout, std::span<Station> stations)
      : layout_(layout), stations_(stations), finder_(task, layout) {}

  const Station* look(std::size_t index) {
    stations_[index].contacts = finder_.find(stations_[index]);
    return &stations_[index];
  }

  Outlook outlook(const Seen& from) const {
    const Workpiece& workpiece = workpiece_of(layout_, *from.value);
    const surface::Cutter& cutter = workpiece.cuts->shape_of(from.value->sweep).cutter;
    return {surface::Envelope::height_seen(cutter), true, cutter.radius / 4, workpiece.model != nullptr};
  }

  static bool predict(const Seen& first, const Seen& middle, const Seen& last) {
    const auto expected = contacts_between(*first.value, *last.value, middle.value->distance);
    return expected && bears_out(middle.value->contacts, *expected);
  }

  void fill(const Seen& first, const Seen& last) {
    for (std::size_t i = first.index + 1; i < last.index; ++i) {
      const auto expected = contacts_between(*first.value, *last.value, stations_[i].distance);
      stations_[i].contacts = expected ? *expected : finder_.find(stations_[i]);
    }
  }

  static void take(const Seen&) {}
  static void join(const Seen&, const Seen&) {}

 private:
  const Layout& layout_;
  std::span<Station> stations_;
  ContactFinder finder_;
};

/// What one chunk of stations yields.
struct SampledChunk {
  std::vector<Sample> samples;
  std::vector<std::uint32_t> moves_of_unknown_side;
  std::vector<DeepCut> deep_cuts;
};

/// Whether the contacts of the stations between two follow from theirs.
bool contacts_are_even(std::span<const Station> stations) {
  const Station &first = stations.front(), &last = stations.back();
  return std::ranges::all_of(stations, [&](const Station& station) {
    const auto expected = contacts_between(first, last, station.distance);
    return expected && bears_out(station.contacts, *expected);
  });
}

/// Takes the samples of a run of stations; see `stride_along`.
class SampleLooker {
 public:
  using Seen = Look<Reading>;

  SampleLooker(const Simulation& simulation, std::span<const Station> stations, SampledChunk& chunk)
      : simulation_(simulation),
        stations_(stations),
        sampler_(simulation),
        refiner_(simulation, sampler_,
                 [this](const Reading& reading) {
                   chunk_.samples.push_back(reading.sample);
                   note_depth(reading);
                 }),
        chunk_(chunk) {}

  Reading look(std::size_t index) { return sampler_.read(stations_[index]); }

  Outlook outlook(const Seen& from) {
    const std::uint32_t pass = stations_[from.index].pass;
    const double radius = simulation_.task.setup.tools[simulation_.layout.passes[pass].tool].cutter.radius;
    // Room for the cut to deepen, and for the cuts that made the top of the steel.
    height_ = 1.25 * from.value.top + radius / 20;
    return {height_, !simulation_.simulates_stock(pass) || from.value.sample.finishing(),
            std::min<double>(from.value.widest_gap, radius / 4), false, !simulation_.simulates_stock(pass)};
  }

  bool predict(const Seen& first, const Seen& middle, const Seen& last) const {
    const auto is_plain = [&](const Reading& it) {
      return it.top <= height_ && it.excess_depth == 0 && it.side_unknown == first.value.side_unknown;
    };
    const Sample &from = first.value.sample, &found = middle.value.sample, &to = last.value.sample;
    const auto between = [&](const Seen& a, const Seen& b) {
      return stations_.subspan(a.index, b.index - a.index + 1);
    };
    return is_plain(first.value) && is_plain(middle.value) && is_plain(last.value) && are_alike(from, to) &&
           bears_out(
               found,
               sample_between(from, to, (found.distance - from.distance) / (to.distance - from.distance)),
               leeway(stations_[first.index].pass)) &&
           contacts_are_even(between(first, middle)) && contacts_are_even(between(middle, last));
  }

  void fill(const Seen& first, const Seen& last) {
    for (std::size_t i = first.index + 1; i < last.index; ++i)
      add_at_station(sampler_.between(first.value.sample, last.value.sample, stations_[i]),
                     first.value.side_unknown);
  }

  void take(const Seen& seen) {
    add_at_station(seen.value.sample, seen.value.side_unknown);
    note_depth(seen.value);
  }

  void join(const Seen& first, const Seen& last) {
    if (!stations_[last.index].starts_leg)
      refiner_.join(stations_[first.index], first.value, stations_[last.index], last.value);
  }

 private:
  Leeway leeway(std::uint32_t pass) const {
    const Setup& setup = simulation_.task.setup;
    const bool sets_feeds =
        simulation_.simulates_stock(pass) || has_given_limits(setup, simulation_.layout.passes[pass].tool);
    return {static_cast<float>(setup.tolerance / 20), sets_feeds ? 0.04F : 0.15F};
  }
  void add_at_station(const Sample& sample, bool side_unknown) {
    chunk_.samples.push_back(sample);
    if (side_unknown && sample.cutting) chunk_.moves_of_unknown_side.push_back(sample.move);
  }
  void note_depth(const Reading& reading) {
    if (reading.excess_depth > 0)
      chunk_.deep_cuts.push_back({reading.sample.move, reading.sample.tip, reading.excess_depth});
  }

  const Simulation& simulation_;
  std::span<const Station> stations_;
  Sampler sampler_;
  Refiner refiner_;
  SampledChunk& chunk_;
  double height_ = 0;  ///< Up to which the present stride is even.
};

SampledChunk sample_chunk(const Simulation& simulation, std::span<const Station> stations, std::size_t begin,
                          std::size_t end) {
  SampledChunk chunk;
  chunk.samples.reserve(end - begin + stations_per_chunk / 16);
  // The next chunk's first station ends this one's last interval.
  const auto own = stations.subspan(begin, std::min(end + 1, stations.size()) - begin);
  SampleLooker looker(simulation, own, chunk);
  const auto last = stride_along(simulation.layout, own, looker);
  if (end == stations.size()) looker.take(last);
  chunk.samples.shrink_to_fit();
  return chunk;
}

void collect_samples(std::vector<SampledChunk>& chunks, Analysis& analysis) {
  std::size_t count = 0;
  for (const SampledChunk& chunk : chunks) count += chunk.samples.size();
  reserve_resident(analysis.samples, count);
  for (SampledChunk& chunk : chunks) {
    analysis.samples.insert(analysis.samples.end(), chunk.samples.begin(), chunk.samples.end());
    chunk.samples = std::vector<Sample>();
  }
  auto next = analysis.samples.begin();
  for (Pass& pass : analysis.passes) {
    pass.first_sample = next - analysis.samples.begin();
    next = std::partition_point(next, analysis.samples.end(),
                                [&](const Sample& sample) { return sample.move < pass.end_move; });
    pass.end_sample = next - analysis.samples.begin();
  }
}

/// A move is left alone where most of its walls have no known side. Radius compensation starts and ends in
/// the open, which no program shows.
void report_unknown_sides(const Task& task, std::span<const SampledChunk> chunks, Analysis& analysis) {
  std::map<std::uint32_t, int> unknown;
  for (const SampledChunk& chunk : chunks) {
    for (const std::uint32_t move : chunk.moves_of_unknown_side) ++unknown[move];
  }
  const auto walls_on = [&](std::uint32_t first, std::uint32_t end) {
    return std::count_if(std::ranges::lower_bound(analysis.samples, first, {}, &Sample::move),
                         std::ranges::lower_bound(analysis.samples, end, {}, &Sample::move),
                         [](const Sample& it) { return it.cutting && cross(it.normal, it.axis) != Vec3f{}; });
  };
  const std::vector<gcode::Move>& moves = task.centre.path->moves;
  const auto side = [&](std::uint32_t move) { return task.program.states[moves[move].state].compensation; };
  std::optional<std::uint32_t> previous;
  for (const auto& [move, count] : unknown) {
    if (count < walls_on(move, move + 1) || (move > 0 && side(move) != side(move - 1))) continue;
    const std::uint32_t line = moves[move].line;
    if (previous && move <= *previous + 8 && line >= analysis.left_alone.back().last_line &&
        walls_on(*previous + 1, move) == 0) {
      analysis.left_alone.back().last_line = line;
    } else {
      analysis.left_alone.push_back(
          {line, line,
           "a slot, or a contour whose side the program does not tell; give a model or the stock"});
    }
    previous = move;
  }
}

}  // namespace

void find_contacts(const Task& task, const Layout& layout, std::span<Station> stations,
                   const Progress& progress) {
  for_stations(stations.size(), "finding the surface", progress, [&](std::size_t begin, std::size_t end) {
    const std::span<Station> own = stations.subspan(begin, end - begin);
    ContactLooker looker(task, layout, own);
    stride_along(layout, own, looker);
  });
}

void take_samples(const Simulation& simulation, std::vector<Station> stations, const Progress& progress,
                  Analysis& analysis) {
  std::vector<SampledChunk> chunks((stations.size() + stations_per_chunk - 1) / stations_per_chunk);
  for_stations(stations.size(), "simulating the cut", progress, [&](std::size_t begin, std::size_t end) {
    chunks[begin / stations_per_chunk] = sample_chunk(simulation, stations, begin, end);
  });
  stations = std::vector<Station>();
  collect_samples(chunks, analysis);
  report_unknown_sides(simulation.task, chunks, analysis);
  std::vector<DeepCut> deep_cuts;
  for (const SampledChunk& chunk : chunks) append(deep_cuts, chunk.deep_cuts);
  report_deep_cuts(simulation.task, deep_cuts, analysis);
}

}  // namespace gcfix
