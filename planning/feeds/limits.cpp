#include "planning/feeds/limits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/angles.hpp"
#include "base/line_ranges.hpp"
#include "simulation/overviews.hpp"
#include "simulation/ranges.hpp"
#include "simulation/sample_loops.hpp"

namespace gcfix::feeds {
namespace {

/// Forces are sampled and their peaks fall between samples, so feeds aim at this share of a limit on them.
constexpr double aim = 0.98;

/// What a newton does to a tool, tabulated over the height at which it acts.
class BeamTable {
 public:
  explicit BeamTable(const physics::Beam& beam) : length_(beam.stickout()) {
    for (int i = 0; i <= intervals; ++i) {
      const double height = length_ * i / intervals;
      stress_[i] = beam.sections.empty() ? 0 : beam.stress_per_newton(height);
      compliance_[i] = beam.compliance(height, 0);
    }
  }

  float stress(float height) const { return read(stress_, height); }
  float tip_compliance(float height) const { return read(compliance_, height); }

 private:
  static constexpr int intervals = 64;
  using Table = std::array<float, intervals + 1>;

  float read(const Table& table, float height) const {
    const float place = length_ > 0 ? std::clamp(height / length_, 0.F, 1.F) * intervals : 0;
    const int below = std::min(static_cast<int>(place), intervals - 1);
    return table[below] + (table[below + 1] - table[below]) * (place - below);
  }

  float length_;
  Table stress_{}, compliance_{};
};

/// The limits on one pass. While data are assumed, only those that the user gave count.
class PassLimits {
 public:
  PassLimits(const Task& task, const Analysis& analysis, const Pass& pass, const BeamTable& beam)
      : task_(task), tool_(task.setup.tools[pass.tool]), analysed_(analysis.tools[pass.tool]), beam_(beam) {
    const bool assumed = analysis.tools[pass.tool].data_assumed;
    any_given_ = has_given_limits(task.setup, pass.tool);
    believed_ = pass.doubt.empty();
    has_speed_ = task.program.states[task.centre.path->moves[pass.first_move].state].rpm > 0;
    beam_known_ = !assumed && analysis.operations[pass.operation].not_judged.empty();
    finishes_ = analysis.is_judged(pass);
    speed_ratio_ = speed_ratio(task, pass);
    const std::optional<double> watts =
        pass.rpm > 0 ? task.setup.machine.cutting_power(pass.rpm) : std::nullopt;
    if (watts) max_torque_ = aim * *watts * 1000 / (2 * pi * pass.rpm / 60);
  }

  /// At the high end of the coefficients. But a guess, of the material or of the limit, slows a cut only for
  /// the load that is likely.
  Bound needed(const Sample& sample) const {
    if (!sample.cutting) return {};
    Bound bound = given(sample);
    if (!tool_.max_stress && beam_known_ && (sample.stock_known || finishes_))
      bound.lower_to(
          std::max(stress_factor(high_load(sample, analysed_)), std::min(1.F, stress_factor(sample.load))),
          FeedLimit::stress);
    return bound;
  }

  /// An allowance is too rough a picture of the stock to slow a cut for a limit that nobody gave: that only
  /// warns.
  Bound held(const Sample& sample, Bound needed) const {
    return sample.stock_known || !sample.cutting ? needed : given(sample);
  }

  Bound allowed(const Sample& sample, Bound needed) const {
    const gcode::Move& move = task_.centre.path->moves[sample.move];
    const FeedSetup& setup = task_.setup.feeds;
    if (setup.keep || !move.can_refeed) return {1, FeedLimit::programmed};
    Bound bound{static_cast<float>(setup.max_factor), FeedLimit::max_factor};
    if (!may_raise(sample)) bound.lower_to(1, FeedLimit::programmed);
    if (sample.cutting && !tool_.max_chip && sample.load.chip_share > 0)
      bound.lower_to(std::max(1.F, 1 / sample.load.chip_share), FeedLimit::chip);
    bound.lower_to(needed.factor, needed.limit);
    if (bound.factor < lowest_factor(setup)) bound = {lowest_factor(setup), FeedLimit::min_factor};
    // The top feed itself is applied to the written number, so that no rounding loses part of it.
    const std::optional<double>& max_feed = task_.setup.machine.max_feed;
    if (max_feed && bound.factor * move.feed * speed_ratio_ > *max_feed)
      bound.limit = FeedLimit::machine_feed;
    return bound;
  }

 private:
  bool may_raise(const Sample& sample) const {
    return believed_ && sample.stock_known && !sample.load_in_doubt && !plunges(sample) &&
           (sample.cutting ? has_speed_ : sample.clear);
  }

  Bound given(const Sample& sample) const {
    if (!any_given_) return {};
    Bound bound = by_given_limits(sample, high_load(sample, analysed_));
    if (task_.setup.material_assumed && bound.factor < 1) {
      bound = by_given_limits(sample, sample.load);
      bound.factor = std::min(bound.factor, 1.F);
    }
    return bound;
  }

  Bound by_given_limits(const Sample& sample, const physics::Load& load) const {
    Bound bound;
    if (tool_.max_chip && load.chip_share > 0)
      bound.lower_to(*tool_.max_chip / (load.chip_share * feed_per_tooth(task_, sample)), FeedLimit::chip);
    if (tool_.max_force) bound.lower_to(highest_factor(load.peak, aim * *tool_.max_force), FeedLimit::force);
    if (max_torque_) bound.lower_to(highest_factor(load.torque, *max_torque_), FeedLimit::power);
    if (tool_.max_stress) bound.lower_to(stress_factor(load), FeedLimit::stress);
    if (tool_.max_deflection) bound.lower_to(deflection_factor(load), FeedLimit::deflection);
    return bound;
  }

  float stress_factor(const physics::Load& load) const {
    return highest_factor(load.peak_sideways, aim * tool_.stress_limit() / beam_.stress(load.height));
  }

  /// The tip under the peak force, and the surface's own deflection, which resonance can make larger.
  float deflection_factor(const physics::Load& load) const {
    const float limit = aim * *tool_.max_deflection;
    physics::FeedCurve normal;
    for (int i = 0; i < 3; ++i) normal.values[i] = std::max(load.dn_high.values[i], -load.dn_low.values[i]);
    return std::min(highest_factor(normal, limit),
                    highest_factor(load.peak_sideways, limit / beam_.tip_compliance(load.height)));
  }

  const Task& task_;
  const ToolSetup& tool_;
  const ToolAnalysis& analysed_;
  const BeamTable& beam_;
  bool any_given_, believed_, has_speed_, beam_known_, finishes_;
  double speed_ratio_;
  std::optional<double> max_torque_;
};

/// Air within the margin of the stock is not sped up for its own sake, but a short gap keeps the feed of
/// the cuts beside it, which would otherwise dip at every hole and edge.
void bridge_gaps(const Analysis& analysis, const Section& section, double longest, std::span<Bound> allowed) {
  const Pass& pass = *section.pass;
  const auto in_margin = [&](std::uint32_t i) {
    const Sample& sample = analysis.samples[i];
    return !sample.cutting && !sample.clear && sample.stock_known && !sample.load_in_doubt &&
           !plunges(sample);
  };
  for (std::uint32_t first = std::max(section.first, pass.first_sample + 1); first < section.end; ++first) {
    if (!in_margin(first) || in_margin(first - 1)) continue;
    std::uint32_t end = first;
    while (end < pass.end_sample && in_margin(end)) ++end;
    if (end == pass.end_sample) return;
    const Sample &before = analysis.samples[first - 1], &after = analysis.samples[end];
    if (!before.cutting || !after.cutting || after.distance - before.distance > longest) continue;
    const Bound slower = allowed[first - 1].factor < allowed[end].factor ? allowed[first - 1] : allowed[end];
    if (slower.factor > 1) std::fill(&allowed[first], &allowed[end], slower);
  }
}

/// Where the load rises to one sample and falls from the next, its top lies between them. A cubic through
/// the four samples estimates it.
void allow_for_humps(const Section& section, float lowest, std::span<const Bound> held,
                     std::span<Bound> allowed) {
  const auto load = [&](std::uint32_t i) { return 1 / std::max(held[i].factor, lowest); };
  const Pass& pass = *section.pass;
  for (std::uint32_t i = section.starts_pass() ? section.first + 1 : section.first - 1;
       i < section.end && i + 2 < pass.end_sample; ++i) {
    const std::span<const Bound> four = held.subspan(i - 1, 4);
    if (four[0].factor <= four[1].factor || four[3].factor <= four[2].factor) continue;
    const float top = (9 * (load(i) + load(i + 1)) - load(i - 1) - load(i + 2)) / 16;
    if (top <= std::max(load(i), load(i + 1))) continue;
    for (const std::uint32_t j : {i, i + 1})
      if (j >= section.first && j < section.end)
        allowed[j].lower_to(std::max(1 / top, lowest), four[1].limit);
  }
}

/// Where one limit of one tool is exceeded.
struct Excess {
  LineRanges lines;
  bool feed_fixed = true;

  void add(std::uint32_t line, bool adjoins) {
    if (!lines.empty() && line >= lines.back().first && (adjoins || line <= lines.back().second + 1))
      lines.back().second = std::max(line, lines.back().second);
    else
      lines.emplace_back(line, line);
  }
};

std::string remedy(FeedLimit limit, bool feed_fixed) {
  if (feed_fixed) return "lower the feed there or take a lighter cut";
  if (limit == FeedLimit::stress || limit == FeedLimit::deflection)
    return "use a shorter stick-out or take a lighter cut";
  if (limit == FeedLimit::chip) return "lower the programmed feed or [feeds] min_factor";
  return "take a lighter cut (less depth or stepover) or lower [feeds] min_factor";
}

}  // namespace

float highest_factor(const physics::FeedCurve& load, float limit) {
  const auto [idle, once, twice] = load.values;
  if (once <= limit) return twice > once ? 1 + (limit - once) / (twice - once) : HUGE_VALF;
  return idle < limit ? (limit - idle) / (once - idle) : 0;
}

float highest_factor(const physics::FeedLine& load, float limit) {
  return highest_factor(physics::FeedCurve{{load.at(0), load.at(1), load.at(2)}}, limit);
}

double speed_ratio(const Task& task, const Pass& pass) {
  const double programmed = task.program.states[task.centre.path->moves[pass.first_move].state].rpm;
  return programmed > 0 && pass.rpm > 0 ? pass.rpm / programmed : 1;
}

float lowest_factor(const FeedSetup& setup) {
  return std::min({1.0, std::max(0.01, setup.min_factor), setup.max_factor});
}

Limits find_limits(const Task& task, const Analysis& analysis) {
  Limits limits{std::vector<Bound>(analysis.samples.size()),
                std::vector<Bound>(analysis.samples.size(), {1, FeedLimit::programmed})};
  std::map<std::uint32_t, BeamTable> beams;
  for (const Pass& pass : analysis.passes) beams.try_emplace(pass.tool, task.setup.tools[pass.tool].beam);
  std::vector<Bound> held(analysis.samples.size());
  const Sections sections(analysis.passes);
  sections.each([&](const Section& section) {
    const PassLimits rules(task, analysis, *section.pass, beams.at(section.pass->tool));
    for (std::uint32_t i = section.first; i < section.end; ++i) {
      limits.needed[i] = rules.needed(analysis.samples[i]);
      held[i] = rules.held(analysis.samples[i], limits.needed[i]);
      limits.allowed[i] = rules.allowed(analysis.samples[i], held[i]);
    }
  });
  sections.each([&](const Section& section) {
    allow_for_humps(section, lowest_factor(task.setup.feeds), held, limits.allowed);
  });
  // A gap belongs to the section in which it starts, and only cuts are read, so sections do not collide.
  sections.each([&](const Section& section) {
    const double longest = 4 * task.setup.tools[section.pass->tool].cutter.radius + 2 * air_margin;
    bridge_gaps(analysis, section, longest, limits.allowed);
  });
  return limits;
}

std::vector<Diagnostic> unmet_limits(const Task& task, const Analysis& analysis,
                                     std::span<const Bound> needed, std::span<const float> factors) {
  constexpr float beyond_aim = 1.04F;
  std::map<std::pair<std::uint32_t, FeedLimit>, Excess> excesses;
  for (const Pass& pass : analysis.passes) {
    bool adjoins = false;
    for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i) {
      const bool exceeded = factors[i] > needed[i].factor * beyond_aim;
      if (exceeded) {
        Excess& excess = excesses[{pass.tool, needed[i].limit}];
        excess.add(task.centre.path->moves[analysis.samples[i].move].line, adjoins);
        if (factors[i] < 1) excess.feed_fixed = false;
      }
      adjoins = exceeded;
    }
  }
  std::vector<Diagnostic> warnings;
  warnings.reserve(excesses.size());
  for (const auto& [key, excess] : excesses) {
    warnings.push_back({task.program.file, excess.lines[0].first,
                        fmt::format("{} exceeds its {} limit {} on {}", task.setup.tools[key.first].label,
                                    name_of(key.second),
                                    excess.feed_fixed ? "at the programmed feed" : "even at the lowest feed",
                                    lines_text(excess.lines)),
                        remedy(key.second, excess.feed_fixed)});
  }
  return warnings;
}

}  // namespace gcfix::feeds
