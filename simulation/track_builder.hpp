#pragma once

#include "simulation/workpiece.hpp"

namespace gcfix {

/// Collects the cuts of the programs that run on one stock, in their order. What can be simulated exactly
/// comes off both stocks, and all else only off the lower. A copy holds the stock as the programs so far have
/// left it.
class TrackBuilder {
 public:
  explicit TrackBuilder(const StockSetup& stock);

  void add_prior(const PriorProgram& prior);
  /// Builds the trees of the cuts so far, for all copies to share.
  void index();
  /// Adds the main program, whose runs become passes. It leaves blanks and models to the caller.
  Layout finish(const Task& task) &&;

 private:
  /// What a stretch of moves, or something between two moves, does to the stocks.
  enum class Effect : std::uint8_t { none, cuts, may_cut, unknown_cut, stock_change };
  struct Step {
    Effect effect = Effect::none;
    MoveRange moves;
    const gcode::UnknownCut* unknown = nullptr;
    std::uint16_t shape = 0;
  };
  struct Source {
    const gcode::Program& program;
    const gcode::CentrePath& centre;
    std::span<const ToolSetup> tools;
    bool is_main = false;

    const gcode::State& state_of(std::size_t move) const {
      return program.states[centre.path->moves[move].state];
    }
  };

  static Effect effect_of(const ToolSetup& tool, bool taps_or_bores);
  std::vector<Step> steps_of(const Source& source) const;
  bool changes_work_offset(const gcode::Program& program);
  void add(const Source& source);
  surface::Track& track_of(const Source& source, const Step& step);
  void add_run(const Source& source, const Step& step, std::span<const surface::Waypoint> waypoints);
  void add_pass(const Source& source, const Step& step, std::int32_t first_sweep, std::int32_t end_sweep);
  void add_unknown_cut(const Source& source, const gcode::UnknownCut& cut);
  void note_overstated(const ToolSetup& tool, bool is_prior, Vec3 axis, surface::Period sweeps);
  Moment moment_of(std::uint32_t workpiece) const;

  std::vector<surface::Track> tracks_{1};  ///< By workpiece.
  std::vector<std::int32_t> since_{0};     ///< Likewise.
  surface::Track possible_track_;
  surface::Reaches reaches_;
  StockState stock_;
  int work_offset_ = 0;
  bool has_stock_, has_allowance_, has_prior_ = false, is_lost_ = false;
  std::vector<Pass> passes_;
  std::vector<Run> runs_;
  std::vector<SceneKey> scenes_;
  std::vector<Stretch> stretches_;
  std::vector<Diagnostic> warnings_;
  std::vector<OverstatedCuts> overstated_;
};

/// The stock after the `prior` programs of the last job that was laid out.
struct LaidPriors {
  /// Starts afresh unless the stock is of the same kind, and its programs begin with the same ones.
  const TrackBuilder& after(const StockSetup& stock);

 private:
  std::vector<std::shared_ptr<const gcode::Path>> programs_;
  std::pair<bool, bool> blank_and_allowance_;
  std::optional<TrackBuilder> builder_;
};

}  // namespace gcfix
