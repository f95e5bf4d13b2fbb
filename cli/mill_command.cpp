#include <fmt/core.h>

#include <memory>
#include <nlohmann/json.hpp>

#include "base/files.hpp"
#include "base/os/os.hpp"
#include "cli/job_arguments.hpp"
#include "job/material_table.hpp"
#include "job/tool_beam.hpp"
#include "physics/milling/closed_form.hpp"

namespace gcfix::cli {
namespace {

struct MillOptions {
  std::optional<double> diameter, radius, depth, feed_per_tooth, stepover, stickout, stiffness, dzdx, dzdy,
      tooth_angle;
  std::optional<double> flow_stress, wear_land, chip_compression, rake, tolerance;
  std::string material, tool_material, json;
};

std::optional<double> checked(const std::string& option, std::optional<double> value, Range range) {
  if (value && !range.holds(*value))
    throw Refusal({option, 0, fmt::format("the value is {:g}", *value), "give one " + range.text()});
  return value;
}

/// Turns the options into a cut, and notes every value that it has to assume.
class CutReader {
 public:
  explicit CutReader(const MillOptions& options) : options_(options) {}

  physics::BallCut cut() {
    const MillOptions& o = options_;
    if (o.diameter.has_value() == o.radius.has_value())
      throw WrongUsage{"give one of --diameter and --radius"};
    physics::BallCut cut;
    cut.radius = o.radius ? *checked("--radius", o.radius, {0.005, 500})
                          : *checked("--diameter", o.diameter, {0.01, 1000}) / 2;
    cut.depth = checked("--depth", o.depth, {positive.least, cut.radius}).value();
    cut.feed_per_tooth = checked("--fz", o.feed_per_tooth, {positive.least, 10}).value();
    cut.material = material();
    cut.stiffness =
        o.stiffness ? *checked("--stiffness", o.stiffness, positive) : beam_stiffness(2 * cut.radius);
    cut.dzdx = o.dzdy && !o.dzdx ? 0 : value("slope dZ/dX", "--dzdx", o.dzdx, {}, 1);
    cut.dzdy = checked("--dzdy", o.dzdy, {}).value_or(0);
    cut.tooth_angle_deg = checked("--psi", o.tooth_angle, {-360, 360});
    return cut;
  }

  double value(const std::string& what, const std::string& option, std::optional<double> given, Range range,
               double fallback) {
    if (!given) assumptions.push_back({what, fmt::format("{:g}", fallback), option});
    return checked(option, given, range).value_or(fallback);
  }

  std::vector<Assumption> assumptions;

 private:
  physics::FlowStress material() {
    const MillOptions& o = options_;
    if (o.flow_stress && !o.material.empty()) throw WrongUsage{"give --material or --flow-stress, not both"};
    if (!o.flow_stress && o.material.empty()) assumptions.push_back({"material", "P20", "--material"});
    physics::FlowStress law =
        material_named(o.material.empty() ? "P20" : o.material, {"--material"}).as_flow_stress();
    law.stress = checked("--flow-stress", o.flow_stress, {1, 2e4}).value_or(law.stress);
    law.wear_land = value("wear land in mm", "--wear-land", o.wear_land, {0, 5}, law.wear_land);
    law.chip_compression =
        value("chip compression", "--chip-compression", o.chip_compression, {1, 20}, law.chip_compression);
    law.rake_deg = value("rake in degrees", "--rake", o.rake, {-45, 45}, law.rake_deg);
    if (law.friction() < 0)
      throw Refusal(
          {"--chip-compression", 0, "with this rake it gives a negative friction", "use about 2 to 4"});
    return law;
  }

  double beam_stiffness(double diameter) {
    const double stickout =
        value("stick-out in mm", "--stickout", options_.stickout, {0.01, 4000}, 4 * diameter);
    if (options_.tool_material.empty())
      assumptions.push_back({"tool material", "carbide", "--tool-material"});
    const physics::Beam beam{{{stickout, diameter, diameter}}, modulus_of(options_.tool_material != "hss")};
    return 1 / beam.compliance(0, 0);
  }

  const MillOptions& options_;
};

void run_mill(const MillOptions& options) {
  CutReader reader(options);
  const physics::BallCut cut = reader.cut();
  const double tolerance =
      reader.value("form tolerance in mm", "--tolerance", options.tolerance, {0, 100}, Setup{}.tolerance);
  nlohmann::json document = {{"version", 1},
                             {"stiffness", cut.stiffness},
                             {"flow_stress", cut.material.stress},
                             {"assumptions", nlohmann::json::array()}};
  std::string text = fmt::format("Ball of {:g} mm, stiffness {:.0f} N/mm, flow stress {:g} MPa\n",
                                 2 * cut.radius, cut.stiffness, cut.material.stress);
  const auto add_pass = [&](const char* key, const char* title, const physics::BallEstimate& pass) {
    const double cam_diameter = physics::cam_diameter(2 * cut.radius, pass.dn, tolerance);
    document[key] = {{"layer", pass.layer},
                     {"pz", pass.tangential},
                     {"py", pass.radial},
                     {"dn", pass.dn},
                     {"cam_diameter", cam_diameter}};
    text += fmt::format("{:<14}Pz {:.1f} N, Py {:.1f} N, ΔN {:.2f} µm, CAM diameter {:.4f} mm\n", title,
                        pass.tangential, pass.radial, 1000 * pass.dn, cam_diameter);
  };
  add_pass("first_pass", "First pass:", physics::first_pass(cut));
  if (const auto stepover = checked("--stepover", options.stepover, positive))
    add_pass("later_passes", "Later passes:", physics::later_pass(cut, *stepover));
  for (const Assumption& assumed : reader.assumptions) {
    document["assumptions"].push_back(
        {{"what", assumed.what}, {"value", assumed.value}, {"setting", assumed.setting}});
    text += fmt::format("Assumed {}: {} ({})\n", assumed.what, assumed.value, assumed.setting);
  }
  if (!options.json.empty()) write_file(options.json, document.dump(2) + '\n');
  os::print(stdout, text);
}

}  // namespace

Command mill_command() {
  const auto o = std::make_shared<MillOptions>();
  return {"mill",
          "Closed-form deflection and CAM diameter for one ball-nose cut",
          {{"--diameter", "MM", "The ball's diameter", &o->diameter},
           {"--radius", "MM", "The ball's radius, in place of its diameter", &o->radius},
           {"--depth", "MM", "Depth of cut", &o->depth, true},
           {"--fz", "MM", "Feed per tooth", &o->feed_per_tooth, true},
           {"--stepover", "MM", "Also compute the passes after the first", &o->stepover},
           {"--stickout", "MM", "Length of the tool, taken as a uniform beam; default: 4 diameters",
            &o->stickout},
           {"--stiffness", "N/MM", "In place of the beam", &o->stiffness},
           {"--tool-material", "NAME", "Default: carbide", &o->tool_material, false, {"carbide", "hss"}},
           {"--material", "NAME", "The work material; default: P20", &o->material},
           {"--flow-stress", "MPA", "In place of a material's name", &o->flow_stress},
           {"--wear-land", "MM", "Flank wear; default: 0.1", &o->wear_land},
           {"--chip-compression", "RATIO", "Default: 2.5", &o->chip_compression},
           {"--rake", "DEGREES", "Default: 0", &o->rake},
           {"--dzdx", "SLOPE", "The surface's slope along X; default: 1 if no slope is given", &o->dzdx},
           {"--dzdy", "SLOPE", "The surface's slope along Y; default: 0", &o->dzdy},
           {"--psi", "DEGREES", "The tooth's direction, clockwise from -X; default: towards the contact",
            &o->tooth_angle},
           {"--tolerance", "MM", "Full width of the form tolerance; default: 0.02", &o->tolerance},
           {"--json", "FILE", "Write the result as JSON", &o->json}},
          [o] { run_mill(*o); }};
}

}  // namespace gcfix::cli
