#pragma once

#include <functional>

#include "simulation/sampler.hpp"

namespace gcfix {

/// A few hundred of the stations, by their weights and spread so as not to fall in step with the passes. They
/// serve for shares and typical values; whatever may do harm in a single place is looked for at every sample.
std::vector<const Station*> spread_over(std::span<const Station> stations,
                                        const std::function<double(const Station&)>& weight);

/// Whether a cut, in the tool's frame, is one that no programmer would have meant.
bool is_buried(const Sample& sample, const Engagement& arcs, const ToolSetup& tool, bool after_other_cuts);

/// What such a survey tells about a tool's work as a whole.
struct Survey {
  double typical_chip = 0;                      ///< Three quarters of its cuts take no thicker chip, mm.
  double typical_force = 0;                     ///< Likewise, N.
  std::optional<Diagnostic> implausible_stock;  ///< Why the simulated stock cannot be the real one.
};
Survey survey_tool(const Simulation& simulation, std::span<const Station> stations, std::uint32_t tool);

/// What touches steel by less than this (mm) only grazes what was cut before.
inline double grazing_depth(const surface::Cutter& cutter) { return std::fmin(0.05, cutter.radius / 4); }

/// How deep the tool may cut. Only lengths that the user gave are held against it.
double usable_length(const ToolSetup& tool);

struct DeepCut {
  std::uint32_t move = 0;
  Vec3f tip;
  float excess = 0;  ///< Over `usable_length`.
};
void report_deep_cuts(const Task& task, std::span<const DeepCut> cuts, Analysis& analysis);

/// Whether two lines are near enough for their hazards to be told as one.
inline bool follows_closely(std::uint32_t last_line, std::uint32_t line) {
  return line >= last_line && line <= last_line + 8;
}

/// Appends a hazard, or extends the last one if it is the same trouble a few lines on.
void add_hazard(const Hazard& hazard, std::vector<Hazard>& hazards);

}  // namespace gcfix
