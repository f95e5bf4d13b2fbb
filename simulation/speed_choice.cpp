#include "simulation/speed_choice.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "base/parallel.hpp"
#include "base/scattered.hpp"
#include "physics/milling/steel_safe.hpp"
#include "simulation/chatter_hazards.hpp"

namespace gcfix {
namespace {

/// Speeds are tried in steps of this share of the programmed one.
constexpr double speed_step = 0.01;
/// A speed that is stable already moves by at most this share, for the sake of form alone.
constexpr double reach_for_form = 0.15;
constexpr std::size_t stations_per_trial = 96;
/// Of an operation's classes of cut, this many of the least stable are tried at other speeds.
constexpr std::size_t critical_classes = 6;
/// No prediction is perfect, so even with exact data the speed with less to correct is the better one.
constexpr double least_doubt = 0.05;

/// The speeds that the machine and the window allow, rising, with the programmed one among them.
std::vector<double> candidate_speeds(double programmed, const MachineSetup& machine) {
  const auto steps = [](double share) { return static_cast<int>(std::lround((share - 1) / speed_step)); };
  std::vector<double> speeds;
  for (int step = steps(machine.speed_window.first); step <= steps(machine.speed_window.second); ++step) {
    const double rpm = std::floor(programmed * (1 + step * speed_step) + 1e-6);
    if (step == 0) {
      speeds.push_back(programmed);
    } else if (rpm >= machine.min_rpm.value_or(1) && rpm <= machine.max_rpm.value_or(HUGE_VAL)) {
      speeds.push_back(rpm);
    }
  }
  return speeds;
}

class SpeedChooser {
 public:
  SpeedChooser(const Simulation& simulation, const SpeedTrial& trial, const ChatterSurvey& survey,
               const Analysis& analysis)
      : simulation_(simulation),
        regime_(simulation.regimes[simulation.regime_of_pass[trial.first_pass]]),
        tool_(simulation.task.setup.tools[regime_.tool]),
        tool_analysis_(analysis.tools[regime_.tool]),
        speeds_(candidate_speeds(regime_.programmed_rpm, simulation.task.setup.machine)),
        programmed_(std::ranges::find(speeds_, regime_.programmed_rpm) - speeds_.begin()),
        errors_(speeds_.size()),
        stabilities_(speeds_.size()) {
    find_errors(trial.stations);
    find_critical_cuts(trial, survey, analysis);
  }

  SpeedAdvice advice() {
    const std::size_t best = best_speed();
    const auto found = [&](std::size_t speed) {
      return std::isfinite(stability(speed)) ? stability(speed) : 0;
    };
    return {speeds_[programmed_], speeds_[best], errors_[programmed_], errors_[best],
            found(programmed_),   found(best),   regime_.tool};
  }

 private:
  struct CriticalCut {
    const physics::ToothPeriod* period = nullptr;
    double stability = 0;
    double scale = 0;  ///< Its stability over that of its class's largest cut.
  };

  /// RMS after correction.
  void find_errors(std::span<const Station> stations) {
    const Setup& setup = simulation_.task.setup;
    const physics::Mill& mill = simulation_.mills[regime_.tool].value();
    constexpr std::size_t batch = physics::Response::most_cases;
    std::vector<physics::Responses> responses;
    for (std::size_t first = 0; first < speeds_.size(); first += batch) {
      std::vector<double> teeth;
      for (std::size_t i = first; i < std::min(first + batch, speeds_.size()); ++i)
        teeth.push_back(tooth_frequency(speeds_[i], tool_));
      responses.push_back(responses_at(regime_.vibration.value(), teeth, mill.steps_per_tooth()));
    }
    const double uncertainty = tool_analysis_.uncertainty;
    Sampler sampler(simulation_);
    int count = 0;
    for (const Station& station : stations) {
      Reading reading = sampler.read(station);
      if (!reading.sample.finishing() || !reading.sample.cutting) continue;
      ++count;
      physics::Mill::Outcome outcome;
      for (std::size_t i = 0; i < speeds_.size(); ++i) {
        reading.cut.responses = &responses[i / batch];
        if (i % batch == 0) outcome = mill.cut(sampler.engagement(), reading.cut);
        const double dn = outcome.dn[i % batch], size = std::abs(dn);
        const double correction =
            size > setup.max_correction ? 0 : physics::steel_safe(dn, dn, uncertainty, setup.tolerance);
        errors_[i] += std::pow(std::abs(dn - correction) + std::max(uncertainty, least_doubt) * size, 2);
      }
    }
    for (double& error : errors_) error = std::sqrt(error / std::max(count, 1));
  }

  void find_critical_cuts(const SpeedTrial& trial, const ChatterSurvey& survey, const Analysis& analysis) {
    std::map<std::uint32_t, float> least;
    for (std::uint32_t index = trial.first_pass; index < trial.end_pass; ++index) {
      const Pass& pass = analysis.passes[index];
      for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i) {
        const Sample* sample = lasting_cut(simulation_.task, analysis, pass, i);
        if (sample == nullptr) continue;
        float& kept = least.try_emplace(sample->cut_class, sample->stability).first->second;
        kept = std::min(kept, sample->stability);
      }
    }
    for (const auto& [index, stability] : least) {
      const ChatterSurvey::CutClass& solved = survey.cut_class(regime_.tool, index);
      critical_.push_back({&solved.period, stability, stability / solved.stability});
    }
    // At the peak of a lobe the heaviest cut is very stable, and yet it sets the limit at other speeds.
    const auto weight = [](const CriticalCut& cut) {
      double sum = 0;
      for (const physics::CuttingStiffness& k : cut.period->stiffness)
        sum += std::hypot(std::hypot(k.xx, k.xy), std::hypot(k.yx, k.yy));
      return sum / cut.scale;
    };
    std::ranges::sort(critical_, {}, &CriticalCut::stability);
    if (critical_.size() <= critical_classes) return;
    const auto rest = critical_.begin() + critical_classes - 1;
    std::iter_swap(rest, std::ranges::max_element(rest, critical_.end(), {}, weight));
    critical_.resize(critical_classes);
  }

  double stability(std::size_t speed) {
    double& least = stabilities_[speed];
    if (least > 0) return least;
    least = HUGE_VAL;
    for (const CriticalCut& cut : critical_) {
      const std::optional<double> limit = stability_of(cut.period->stiffness, regime_.vibration.value(),
                                                       tooth_frequency(speeds_[speed], tool_));
      least = std::min(least, limit.value_or(HUGE_VAL) * cut.scale);
    }
    return least;
  }

  /// A measured frequency is good to about a step, so a speed is only as stable as its neighbours.
  double sure_stability(std::size_t speed) {
    return std::min({stability(speed), stability(std::max<std::size_t>(speed, 1) - 1),
                     stability(std::min(speed + 1, speeds_.size() - 1))});
  }

  std::size_t best_speed() {
    const double needed = tool_analysis_.motion.needed_stability;
    const auto change = [&](std::size_t speed) {
      return std::abs(speeds_[speed] / speeds_[programmed_] - 1);
    };
    std::vector<std::size_t> order(speeds_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {},
                      [&](std::size_t i) { return std::tuple(errors_[i], change(i), -speeds_[i]); });

    const bool stable = stability(programmed_) >= needed;
    for (const std::size_t speed : order) {
      if (stable && speed == programmed_) return speed;
      if (stable && change(speed) > reach_for_form + 1e-9) continue;
      if (stability(speed) >= needed && sure_stability(speed) >= needed) return speed;
    }
    // None is stable at the high end of the forces. One that is at their likely size is still a gain.
    const std::size_t most = std::ranges::max(order, {}, [&](std::size_t i) { return sure_stability(i); });
    return sure_stability(most) > std::max(1.0, stability(programmed_)) ? most : programmed_;
  }

  const Simulation& simulation_;
  const Regime& regime_;
  const ToolSetup& tool_;
  const ToolAnalysis& tool_analysis_;
  std::vector<double> speeds_;
  std::size_t programmed_;
  std::vector<double> errors_, stabilities_;
  std::vector<CriticalCut> critical_;
};

}  // namespace

std::vector<SpeedTrial> plan_speed_trials(const Simulation& simulation, std::span<const Station> stations,
                                          const Analysis& analysis) {
  std::vector<SpeedTrial> trials;
  const auto together = [&](std::uint32_t a, std::uint32_t b) {
    return simulation.regime_of_pass[a] == simulation.regime_of_pass[b] &&
           analysis.passes[a].operation == analysis.passes[b].operation;
  };
  for (std::uint32_t first = 0, end = 0; first < analysis.passes.size(); first = end) {
    while (end < analysis.passes.size() && together(first, end)) ++end;
    const Regime& regime = simulation.regimes[simulation.regime_of_pass[first]];
    if (!regime.judged || regime.vibration.value().estimated) continue;
    const std::span own(std::ranges::lower_bound(stations, first, {}, &Station::pass),
                        std::ranges::lower_bound(stations, end, {}, &Station::pass));
    SpeedTrial& trial = trials.emplace_back(SpeedTrial{first, end});
    const std::size_t count = std::min(own.size(), stations_per_trial);
    for (std::size_t i = 0; i < count; ++i) {
      // The golden ratio keeps the choice from falling in step with the passes.
      const double place = i + scattered(i);
      trial.stations.push_back(own[static_cast<std::size_t>(place * own.size() / count)]);
    }
  }
  return trials;
}

void choose_speeds(const Simulation& simulation, std::span<const SpeedTrial> trials,
                   const ChatterSurvey& survey, Analysis& analysis) {
  const std::vector<gcode::Move>& moves = simulation.task.centre.path->moves;
  analysis.speeds.resize(trials.size());
  for_chunks(trials.size(), 1, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      SpeedAdvice& advice = analysis.speeds[i];
      advice = SpeedChooser(simulation, trials[i], survey, analysis).advice();
      advice.first_line = moves[analysis.passes[trials[i].first_pass].first_move].line;
      advice.last_line = moves[analysis.passes[trials[i].end_pass - 1].end_move - 1].line;
    }
  });
  std::vector<std::size_t> most_samples(analysis.tools.size());
  for (std::size_t i = 0; i < trials.size(); ++i) {
    const SpeedAdvice& advice = analysis.speeds[i];
    const std::size_t samples = analysis.passes[trials[i].end_pass - 1].end_sample -
                                analysis.passes[trials[i].first_pass].first_sample;
    const bool says_something = advice.error > 0 || advice.best_rpm != advice.rpm;
    if (!says_something || samples <= most_samples[advice.tool]) continue;
    most_samples[advice.tool] = samples;
    analysis.tools[advice.tool].speed = advice;
  }
}

}  // namespace gcfix
