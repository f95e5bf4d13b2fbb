#pragma once

#include "simulation/chatter_survey.hpp"
#include "simulation/tool_view.hpp"
#include "surface/stock/engagement_finder.hpp"
#include "surface/stock/touches.hpp"

namespace gcfix {

/// What one tool meets in one workpiece and one attitude.
struct ToolScene {
  std::optional<surface::TouchGrid> touches;
  double allowance = 0;
  double ceiling = 0;  ///< The allowance reaches no higher.
};

/// Everything that sampling reads, and shares between threads.
struct Simulation {
  const Task& task;
  const Layout& layout;
  std::vector<ToolScene> scenes;                    ///< One for each of `Layout::scenes`.
  std::vector<std::optional<physics::Mill>> mills;  ///< Per tool.
  std::vector<float> typical_forces;                ///< Per tool; see `Survey`.
  std::vector<bool> stock_implausible;        ///< Per tool: the allowance stands in for the job's stock.
  std::optional<Diagnostic> why_implausible;  ///< For the first such tool.
  std::vector<Regime> regimes;
  std::vector<std::uint32_t> regime_of_pass;
  ChatterSurvey* chatter = nullptr;  ///< Is shown every cut, while the samples proper are taken.

  std::size_t scene_index(std::uint32_t pass) const { return layout.runs[pass].scene; }
  bool simulates_stock(std::uint32_t pass) const {
    return layout.runs[pass].moment.stock != StockState::absent &&
           !stock_implausible[layout.passes[pass].tool];
  }
};

/// A sample with what else was learnt in taking it.
struct Reading {
  Sample sample;
  physics::Mill::Cut cut;  ///< As the mill was given it, with `Sampler::engagement`.
  float feed_per_tooth = 0;
  float widest_gap =
      HUGE_VALF;              ///< To the next sample, lest the scallops of earlier tools hide between them.
  float top = 0;              ///< Of the engagement, above the tip.
  bool side_unknown = false;  ///< A wall is cut, but nothing tells on which side.
  bool buried = false;        ///< No programmer would have meant this cut. Only in a survey.
  float excess_depth = 0;     ///< By which sure steel stands above `usable_length`.
};

/// Takes samples. For one thread, and fastest along the path.
class Sampler {
 public:
  explicit Sampler(const Simulation& simulation, bool surveys = false)
      : simulation_(simulation), surveys_(surveys), contacts_(simulation.task, simulation.layout) {}

  Reading read(const Station& station) {
    return read_as(station, simulation_.layout.passes[station.pass].role);
  }
  /// As if its pass had this role.
  Reading read_as(const Station& station, Role role);
  /// Of the last reading, in the tool's frame.
  const Engagement& engagement() const { return *engagement_; }

  /// At a station between two samples of one leg, by interpolation. The tool must not swivel.
  Sample between(const Sample& first, const Sample& last, const Station& station) const;

  /// Those besides the surface with this normal. The tool must not swivel.
  surface::Obstacles obstacles_at(const Station& station, Vec3f normal);
  /// Of the surfaces that the cutter touches there.
  surface::Contacts contacts_at(const Station& station) { return contacts_.find(station); }

 private:
  surface::StockProbe& stock_of(const Workpiece& workpiece);
  Reading read_in(ToolView& view, const Station& station, const surface::CutterLocation& on_track, Role role,
                  bool simulated);
  bool is_clear(const Station& station, const ToolView& view, const surface::Cutter& cutter);
  bool cut_is_in_doubt(const Station& station, const ToolView& view);
  float excess_depth(const ToolSetup& tool, const ToolView& view, const surface::Blank& blank,
                     surface::Period period);

  const Simulation& simulation_;
  bool surveys_;
  ContactFinder contacts_;
  const Workpiece* workpiece_ = nullptr;
  std::optional<surface::StockProbe> stock_;
  surface::EngagementFinder finder_;
  std::vector<surface::Touch> near_;
  std::vector<Vec3f> points_;
  Engagement no_engagement_;
  const Engagement* engagement_ = &no_engagement_;
};

}  // namespace gcfix
