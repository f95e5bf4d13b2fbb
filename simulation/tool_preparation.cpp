#include "simulation/tool_preparation.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "job/calibrated.hpp"
#include "job/tool_beam.hpp"
#include "simulation/checks.hpp"

namespace gcfix {
namespace {

/// Of coefficients that were given or fitted.
constexpr double measured_uncertainty = 0.15;
/// Of the stability over a band of frequencies: its median over its least.
constexpr double median_over_valley = 1.3;

bool from_catalogue(const physics::Material& material) {
  return !std::holds_alternative<physics::Coefficients>(material.law);
}

double best_uncertainty(const physics::Material& material, const ToolSetup& tool) {
  return tool.uncertainty.value_or(from_catalogue(material) ? physics::catalogue_uncertainty
                                                            : measured_uncertainty);
}

void set_uncertainty(const Setup& setup, const ToolSetup& tool, bool stock_implausible,
                     ToolAnalysis& result) {
  result.data_assumed =
      result.data_assumed || result.stock_assumed || setup.material_assumed || tool.stiffness_assumed;
  result.best_uncertainty = best_uncertainty(setup.material, tool);
  // A figure that the user gave holds for what they knew of, not for a stock that has turned out wrong.
  const bool vouched_for = tool.uncertainty && !tool.uncertainty_calibrated && !stock_implausible;
  result.uncertainty =
      result.data_assumed && !vouched_for ? std::max(1.0, result.best_uncertainty) : result.best_uncertainty;
}

void set_motion(const Setup& setup, const ToolSetup& tool, ToolAnalysis& result,
                std::vector<Assumption>& assumptions) {
  ToolMotion& motion = result.motion;
  motion.stickout = std::max(tool.beam.stickout(), tool.cutter.radius);
  for (int i = 0; i < ToolMotion::heights; ++i) {
    const double height = motion.stickout * i / (ToolMotion::heights - 1);
    motion.tip_compliance[i] = tool.deflection_scale * tool.beam.compliance(height, 0);
  }
  const physics::Vibration vibration = vibration_of(tool);
  const bool mostly_holder = !tool.beam.stiffness && tool.beam.holder_stiffness == default_holder_stiffness &&
                             vibration.compliance * default_holder_stiffness < 2;
  motion.modes = !vibration.estimated ? ToolMotion::Modes::measured
                 : mostly_holder      ? ToolMotion::Modes::guessed
                                      : ToolMotion::Modes::estimated;
  result.natural_frequency = vibration.main_mode().frequency;
  if (setup.response != Response::dynamic || !vibration.estimated) return;
  // An estimate's stability is its band's median, for the likely damping and its main mode's share of the
  // give. The true tool may do worse on all three.
  if (!vibration.calibrated) {
    motion.needed_stability *= median_over_valley * vibration.main_mode().stiffness * vibration.compliance *
                               (vibration.damping_known ? 1 : tool.damping / physics::least_damping);
  }
  const auto [low, high] = vibration.band();
  assumptions.push_back({tool.label + " natural frequency",
                         fmt::format("{:.0f} Hz from the beam, and anywhere from {:.0f} to {:.0f}",
                                     result.natural_frequency, low, high),
                         "natural_frequency"});
}

}  // namespace

physics::Mill::Description describe_mill(const physics::Material& material, const ToolSetup& tool,
                                         double chip) {
  physics::Mill::Description mill{tool.cutter.radius,    tool.flutes,
                                  tool.helix_deg,        tool.beam,
                                  tool.deflection_scale, coefficients_for(material, tool, chip)};
  if (from_catalogue(material) && !tool.uncertainty)
    mill.range = catalogue_range(material, mill.coefficients);
  return mill;
}

double needed_stability(const physics::Material& material, const ToolSetup& tool,
                        const physics::Mill::Description& mill) {
  const double by_range = mill.range ? scatter_of(*mill.range, mill.coefficients).high.chip : 1;
  return std::max(by_range, 1 + best_uncertainty(material, tool));
}

void prepare_tool(Simulation& simulation, std::span<const Station> stations, std::uint32_t index,
                  Analysis& analysis) {
  const Setup& setup = simulation.task.setup;
  const ToolSetup& tool = setup.tools[index];
  ToolAnalysis& result = analysis.tools[index];
  const auto set_mill = [&](double typical_chip) {
    const physics::Mill::Description mill = describe_mill(setup.material, tool, typical_chip);
    result.coefficients = mill.coefficients;
    if (mill.range) result.scatter = scatter_of(*mill.range, mill.coefficients);
    result.motion.needed_stability = needed_stability(setup.material, tool, mill);
    simulation.mills[index].emplace(mill);
  };
  constexpr double usual_chip = 0.05;
  set_mill(usual_chip);
  Survey survey = survey_tool(simulation, stations, index);
  if (survey.implausible_stock) {
    if (!simulation.why_implausible) simulation.why_implausible = survey.implausible_stock;
    simulation.stock_implausible[index] = true;
    survey = survey_tool(simulation, stations, index);
  }
  simulation.typical_forces[index] = static_cast<float>(survey.typical_force);
  if (survey.typical_chip > 0) set_mill(survey.typical_chip);

  bool uses_allowance = false;
  for (std::uint32_t pass = 0; pass < analysis.passes.size(); ++pass) {
    uses_allowance =
        uses_allowance || (analysis.passes[pass].tool == index && !simulation.simulates_stock(pass));
  }
  result.stock_assumed = uses_allowance && (!setup.stock.allowance || simulation.stock_implausible[index]);
  if (result.stock_assumed) {
    analysis.assumptions.push_back(
        {tool.label + " stock",
         fmt::format("an allowance of {:.3g} mm",
                     setup.stock.allowance.value_or(assumed_allowance(tool.cutter))),
         "[stock] box or model with prior, or allowance"});
  }
  set_uncertainty(setup, tool, simulation.stock_implausible[index], result);
  set_motion(setup, tool, result, analysis.assumptions);
}

}  // namespace gcfix
