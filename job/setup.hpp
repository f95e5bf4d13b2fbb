#pragma once

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gcode/program.hpp"
#include "job/tool_shape.hpp"
#include "physics/milling/beam.hpp"
#include "physics/milling/material.hpp"
#include "surface/cutter/cutter.hpp"
#include "surface/model/model.hpp"

namespace gcfix {

enum class Strategy { automatic, path, radius, none };
enum class Response { dynamic, static_ };
enum class Role { found, finish, rough };
enum class OperationRole : std::uint8_t { rough, finish, drill, other };

/// An entry of `[[operations]]`: it names its operations by their heading, or one by a line.
struct GivenRole {
  std::string name;
  std::uint32_t line = 0;
  OperationRole role = OperationRole::other;
};

/// A value that nobody gave, and the option or key that sets it.
struct Assumption {
  std::string what, value, setting;
};

/// A measured mode of the mounted tool, at its tip.
struct ToolMode {
  enum class Axis { both, x, y };
  Axis axis = Axis::both;
  double frequency = 0, damping = 0;  ///< Hz, and the damping ratio.
  double stiffness = 0;               ///< N/mm.
};

struct ToolSetup {
  std::string label;  ///< "T3", or the tool's name.
  gcode::ToolKind kind = gcode::ToolKind::mill;
  Role role = Role::found;
  surface::Cutter cutter;  ///< Radius 0: the size is not known, so its cuts cannot be simulated.
  ToolShape shape;
  bool shape_guessed = false;  ///< Nothing says what its end looks like, so "flat" is a guess.
  Outline holder;              ///< Heights count from the holder's face upwards. Empty: not known.
  int flutes = 2;
  double helix_deg = 30;
  double flute_length = 0;
  bool flute_length_stated = false;
  bool carbide = true;
  bool material_stated = false;  ///< Whether `carbide` was given or read, rather than assumed.
  physics::Beam beam;
  bool stickout_stated = false;
  bool stiffness_assumed = false;           ///< Neither stick-out nor stiffness was given.
  std::optional<double> natural_frequency;  ///< Measured; otherwise a band about the beam's estimate.
  double damping = 0.03;
  bool damping_stated = false;
  /// A calibration at the program's speed has taken up what an estimated frequency misses.
  bool calibrated_at_speed = false;
  std::vector<ToolMode> modes;        ///< As given. Those of one axis also serve the other if that has none.
  double deflection_scale = 1;        ///< From a calibration; multiplies ΔN.
  std::optional<double> uncertainty;  ///< Given or calibrated, for the job or for this tool.
  bool uncertainty_calibrated = false;    ///< It comes from a file with a `[calibration]` table.
  std::string calibrated_with;            ///< What the calibration took for granted about this tool.
  std::optional<double> register_radius;  ///< See `gcode::follow_centre`.
  std::optional<double> max_force, max_chip, max_deflection, max_stress;  ///< Only if given.
  double min_chip = 0.01;

  /// MPa: the given limit, or the default for the tool's material.
  double stress_limit() const { return max_stress.value_or(carbide ? 1000 : 600); }
};

struct MachineSetup {
  std::vector<std::pair<double, double>> power_curve;  ///< Rpm and W, rising in rpm; one pair is a constant.
  double idle_power = 0;                               ///< W.
  std::optional<double> max_torque;                    ///< N·mm.
  std::optional<double> min_rpm, max_rpm, max_feed;
  /// The least and the greatest share of its programmed cutting speed at which a tool may be run.
  std::pair<double, double> speed_window{0.7, 1.25};
  double rapid_feed = 30000;
  double acceleration = 3000;  ///< mm/s².

  /// What is left for cutting at this speed, in W, under the power and the torque limit.
  std::optional<double> cutting_power(double rpm) const;
};

struct FeedSetup {
  bool keep = false;
  double min_factor = 0.3, max_factor = 1.5, max_slowdown = 0.1;
};

/// An earlier program on the same stock, with a cutter and a register radius for each of its tools.
struct PriorProgram {
  gcode::Program program;
  std::vector<ToolSetup> tools;
  std::shared_ptr<const struct PriorBends> bends;  ///< Kept from its own simulation, if it has had one.
};

/// With none of `box`, `model` and `allowance`, each tool gets `assumed_allowance`.
struct StockSetup {
  std::optional<Box> box;
  std::optional<surface::Model> model;
  std::optional<double> allowance;
  std::optional<surface::Model> fixture;  ///< Clamps and vice, in program coordinates.
  std::vector<PriorProgram> prior;
  std::shared_ptr<struct LaidPriors> laid;  ///< If set, the programs of a folder share their work on `prior`.
};

inline double assumed_allowance(const surface::Cutter& cutter) {
  return std::fmin(0.3, std::fmax(0.05, 0.04 * cutter.radius));
}

/// Everything about a job, with options, job file, comments and defaults merged.
struct Setup {
  Strategy strategy = Strategy::automatic;
  Response response = Response::dynamic;
  bool offset_in_control = false;  ///< Put a contour's constant into the control's own compensation.
  bool write_best_speed = false;   ///< Write the speed that leaves the least form error.
  double tolerance = 0.02, max_correction = 0.1;
  std::optional<surface::Model> model;
  std::string model_file;
  physics::Material material;
  bool material_assumed = false;
  StockSetup stock;
  MachineSetup machine;
  FeedSetup feeds;
  std::vector<GivenRole> given_roles;
  std::vector<ToolSetup> tools;  ///< One for each of `Program::tools`.
  std::vector<Assumption> assumptions;
};

}  // namespace gcfix
