#pragma once

#include "gcode/reading/run.hpp"

namespace gcfix::gcode {

/// Klartext's `CYCL DEF` and the other blocks that move the frame.
class KlartextCycles {
 public:
  explicit KlartextCycles(Run& run) : run_(run), machine_(run.machine) {}

  /// `CYCL DEF` or `TCH PROBE`.
  void define();
  /// One `Q200=2` of the cycle being defined.
  void set_parameter(const Word& word);
  /// Runs the last defined machining cycle where the tool is.
  void call();
  void plane();
  /// The axis words of cycle 7 or `TRANS DATUM`.
  void shift_datum();
  void reset_datum();
  void set_tool_axis(bool along_z);
  /// `DL` in `TOOL CALL` keeps the tip this far above the programmed Z.
  void set_length_oversize(double oversize);

  double tool_feed = unknown;  ///< Of `TOOL CALL`, as written.

 private:
  void define_part(int cycle, int part);
  void tilt_by_angles();
  void apply_frame();
  double parameter(int number) const;
  double length(int number) const { return parameter(number) * machine_.unit(); }
  std::optional<Drilling> drilling() const;

  Run& run_;
  Machine& machine_;
  int defining_ = 0, machining_ = 0;
  std::map<int, double> parameters_;
  bool feed_from_tool_ = false;
  Frame frame_;
  double length_oversize_ = 0;
  std::array<double, 3> angles_{};
  bool tilted_ = false, tool_along_z_ = true, rotary_datum_ = false;
};

/// `FN` functions, labels and their calls. Each returns false if the block is not understood.
bool run_klartext_function(Run& run);
bool run_klartext_label(Run& run);

}  // namespace gcfix::gcode
