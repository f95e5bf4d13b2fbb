#include "job/settings.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/append.hpp"
#include "base/files.hpp"
#include "base/os/os.hpp"
#include "base/text.hpp"
#include "job/control_keys.hpp"
#include "job/shop_file.hpp"

namespace gcfix {
namespace {

// In the order of the enumerations.
const std::vector<std::string> strategies = {"auto", "path", "radius", "none"};
const std::vector<std::string> responses = {"dynamic", "static"};
constexpr Range tolerances{1e-6, 100}, coordinates{-1e5, 1e5};

template <class Target, class Value>
void take(Target& target, const std::optional<Value>& value) {
  if (value) target = *value;
}

template <class Enum>
std::optional<Enum> enum_named(const std::optional<std::string>& name,
                               const std::vector<std::string>& names) {
  if (!name || name->empty()) return std::nullopt;
  const auto found = std::find(names.begin(), names.end(), *name);
  if (found == names.end())
    throw Refusal({"", 0, fmt::format("unknown choice \"{}\"", *name),
                   fmt::format("did you mean \"{}\"?", nearest_word(*name, names))});
  return static_cast<Enum>(found - names.begin());
}

std::optional<Vec3> vector_of(const std::vector<double>& values) {
  return values.empty() ? std::nullopt : std::optional(Vec3{values[0], values[1], values[2]});
}

std::optional<gcode::Units> read_units(const TomlTable& table, std::string_view key) {
  const auto name = table.choice(key, {"mm", "in", "inch"});
  if (!name) return std::nullopt;
  return name == "mm" ? gcode::Units::mm : gcode::Units::inch;
}

void read_stock(const TomlTable& table, Settings& settings) {
  const std::vector<double> corners = table.lengths("box", coordinates, 6);
  const auto model = table.path("model");
  const auto allowance = table.length("allowance", {0, 100});
  if (model && !corners.empty())
    throw table.refusal("model", "the stock has both a box and a model", "keep one of them");
  if (model || allowance || !corners.empty()) {
    settings.box.reset();
    settings.stock_model = model.value_or("");
    settings.allowance = allowance;
  }
  if (!corners.empty()) {
    const Vec3 first{corners[0], corners[1], corners[2]}, second{corners[3], corners[4], corners[5]};
    if (first.x == second.x || first.y == second.y || first.z == second.z)
      throw table.refusal("box", "the stock box has no volume", "give [xmin, ymin, zmin, xmax, ymax, zmax]");
    settings.box.emplace().add(first);
    settings.box->add(second);
  }
  take(settings.stock_offset, vector_of(table.lengths("model_offset", coordinates, 3)));
  take(settings.stock_rotation, vector_of(table.numbers("model_rotation", {-360, 360}, 3)));
  take(settings.fixture, table.path("fixture"));
  take(settings.fixture_offset, vector_of(table.lengths("fixture_offset", coordinates, 3)));
  take(settings.fixture_rotation, vector_of(table.numbers("fixture_rotation", {-360, 360}, 3)));
  if (table.has("prior")) settings.prior = table.paths("prior");
  settings.prior_stated |= table.has("prior");
}

void read_power(const TomlTable& table, MachineSetup& machine) {
  constexpr Range kilowatts{1e-4, 1000};
  if (table.is_array("power_kw")) {
    machine.power_curve.clear();
    for (const std::vector<double>& point : table.rows("power_kw", 2, {0, 1e6})) {
      if (point[1] > kilowatts.most ||
          (!machine.power_curve.empty() && point[0] <= machine.power_curve.back().first))
        throw table.refusal("power_kw", "the power curve is out of order",
                            "give [rpm, kW] pairs with rising rpm");
      machine.power_curve.emplace_back(point[0], 1000 * point[1]);
    }
  } else if (const auto power = table.number("power_kw", kilowatts)) {
    machine.power_curve = {{0, 1000 * *power}};
  }
  if (const auto idle = table.number("idle_power_kw", {0, kilowatts.most})) machine.idle_power = 1000 * *idle;
  if (const auto torque = table.number("max_torque_nm", {1e-4, 1e5})) machine.max_torque = 1000 * *torque;
  const auto exceeds_idle = [&](const auto& point) { return point.second > machine.idle_power; };
  if (!machine.power_curve.empty() &&
      std::none_of(machine.power_curve.begin(), machine.power_curve.end(), exceeds_idle))
    throw table.refusal("idle_power_kw", "idle power leaves no power for cutting",
                        "check power_kw and idle_power_kw");
}

void read_machine(const TomlTable& table, Settings& settings) {
  read_power(table, settings.machine);
  take(settings.machine.max_rpm, table.number("max_rpm", {1, 1e6}));
  take(settings.machine.min_rpm, table.number("min_rpm", {1, settings.machine.max_rpm.value_or(1e6)}));
  if (const std::vector<double> window = table.numbers("speed_window", {0.2, 3}, 2); !window.empty()) {
    if (window[0] > 1 || window[1] < 1)
      throw table.refusal("speed_window", "the window leaves out the programmed speed",
                          "write it as [0.7, 1.25]");
    settings.machine.speed_window = {window[0], window[1]};
  }
  take(settings.machine.max_feed, table.length("max_feed", {1, 1e7}));
  take(settings.rapid_feed, table.length("rapid_feed", {1, 1e7}));
  take(settings.acceleration, table.length("acceleration", {1, 1e12}));
  take(settings.tool_table_units, read_units(table, "tool_table_units"));
  gcode::ReadOptions& reading = settings.reading;
  if (const auto name = table.text("dialect"))
    reading.dialect = dialect_called(*name, {table.file(), table.line("dialect")});
  take(reading.units, read_units(table, "units"));
  take(reading.integers_are_whole_units, table.flag("integers_are_whole_units"));
  take(reading.absolute_arc_centres, table.flag("absolute_arc_centres"));
  take(reading.offsets_are_diameters, table.flag("offsets_are_diameters"));
  take(reading.block_delete, table.flag("block_delete"));
  read_control_keys(table, reading);
}

void read_feeds(const TomlTable& table, Settings& settings) {
  take(settings.keep_feeds, table.flag("keep"));
  take(settings.min_factor, table.number("min_factor", {0.001, 1}));
  take(settings.max_factor, table.number("max_factor", {0.001, 100}));
  take(settings.max_slowdown, table.number("max_slowdown", {0, 1e6}));
  if (settings.min_factor.value_or(FeedSetup{}.min_factor) >
      settings.max_factor.value_or(FeedSetup{}.max_factor))
    throw table.refusal("max_factor", "max_factor is below min_factor", "raise it, or lower min_factor");
}

GivenRole read_given_role(const TomlTable& table) {
  const auto name = table.text("name");
  const auto line = table.integer("line", {1, 2e9});
  if (name.has_value() == line.has_value() || name == "")
    throw table.refusal("name", "an operation needs either a name or a line", "give one of the two");
  const std::string role = table.required(table.choice("role", {"rough", "finish", "other"}), "role");
  return {name.value_or(""), static_cast<std::uint32_t>(line.value_or(0)),
          role == "rough"    ? OperationRole::rough
          : role == "finish" ? OperationRole::finish
                             : OperationRole::other};
}

void read_top(const TomlTable& top, Settings& settings) {
  take(settings.model, top.path("model"));
  take(settings.placement.offset, vector_of(top.lengths("model_offset", coordinates, 3)));
  take(settings.placement.rotation_deg, vector_of(top.numbers("model_rotation", {-360, 360}, 3)));
  if (const auto units = read_units(top, "stl_units"))
    settings.placement.stl_scale = units == gcode::Units::mm ? 1 : 25.4;
  take(settings.tolerance, top.length("tolerance", tolerances));
  take(settings.max_correction, top.length("max_correction", {0, 10}));
  take(settings.strategy, enum_named<Strategy>(top.choice("strategy", strategies), strategies));
  take(settings.response, enum_named<Response>(top.choice("response", responses), responses));
  take(settings.offset_in_control, top.flag("offset_in_control"));
  take(settings.write_best_speed, top.flag("write_best_speed"));
  for (const TomlTable& table : top.tables("operations"))
    settings.given_roles.push_back(read_given_role(table));
}

/// Whether it is a grade of the library, with no coefficients of the user's.
bool is_only_named(const MaterialChoice& choice) {
  const auto listed = physics::find_material(choice.material.name);
  const auto* law = std::get_if<physics::Kienzle>(&choice.material.law);
  return listed && law && law->kc11 == std::get<physics::Kienzle>(listed->law).kc11;
}

/// Reads shop file, job files and request in order of rising strength.
class SettingsReader {
 public:
  /// `machine` is the one of the shop's machines that the job names, once that is known.
  void read_shop(const std::string& path, const std::string& machine) {
    in_shop_ = true;
    read_job(path);
    in_shop_ = false;
    settings_.shop_file = path;
    for (ToolEntry& entry : settings_.tools.entries) entry.from_shop = true;
    applied_machine_ = machine.empty() ? named_machine_ : machine;
    if (!applied_machine_.empty()) read_machine(machines_.at(applied_machine_), settings_);
  }

  /// Empty, unless the job has named another machine than the one that was read.
  std::string other_machine() const { return named_machine_ == applied_machine_ ? "" : named_machine_; }

  /// A calibration in the shop file serves the jobs that name its grade, and gives no job its material.
  void use_shop_calibration() {
    if (!settings_.material || !calibrated_in_.empty() || !is_only_named(*settings_.material)) return;
    const auto found = shop_materials_.find(settings_.material->material.name);
    if (found == shop_materials_.end()) return;
    settings_.material = found->second.first;
    if (settings_.uncertainty) return;
    settings_.uncertainty = found->second.second;
    settings_.uncertainty_calibrated = settings_.uncertainty.has_value();
  }

  void read_job(const std::string& path) {
    const TomlTable top = TomlTable::load(path, !open_.empty() ? "included file"
                                                : in_shop_     ? "shop file"
                                                               : "job file");
    settings_.files.push_back(path);
    read_keys(top);
  }

  void read_keys(const TomlTable& top) {
    const std::string& path = top.file();
    append(settings_.warnings, top.warnings());
    open_.push_back(path);
    for (const std::string& included : top.paths("include")) {
      const auto is_included = [&](const std::string& file) { return same_file(file, included); };
      if (std::any_of(open_.begin(), open_.end(), is_included) || settings_.files.size() > max_files) {
        throw top.refusal(
            "include", fmt::format("including {} leads in a circle or to over {} files", included, max_files),
            "remove it from `include`");
      }
      read_job(included);
    }
    open_.pop_back();

    const bool calibrated = top.has("calibration");
    read_shop_keys(top);
    read_top(top, settings_);
    read_stock(top.table("stock"), settings_);
    read_machine(top.table("machine"), settings_);
    read_feeds(top.table("feeds"), settings_);
    read_tools(top, calibrated);
    if (top.has("drilling")) settings_.drilling = read_drilling_table(top.table("drilling"));
    const auto material = read_material_table(top.table("material"));
    const auto uncertainty = top.number("uncertainty", {0, 10});
    if (in_shop_ && calibrated) {
      if (material)
        shop_materials_.insert_or_assign(material->material.name, std::pair(*material, uncertainty));
      return top.refuse_unknown_keys();
    }
    if (material) choose_material(*material, calibrated ? path : "");
    if (uncertainty) {
      settings_.uncertainty = uncertainty;
      settings_.uncertainty_calibrated = calibrated;
    }
    top.refuse_unknown_keys();
  }

  void read_request(const Request& request) {
    if (!request.model.empty()) settings_.model = request.model;
    if (!request.material.empty()) choose_material({material_named(request.material, {"--material"})}, "");
    if (!request.dialect.empty()) settings_.reading.dialect = dialect_called(request.dialect, {"--dialect"});
    take(settings_.strategy, enum_named<Strategy>(request.strategy, strategies));
    take(settings_.response, enum_named<Response>(request.response, responses));
    if (request.tolerance && !tolerances.holds(*request.tolerance))
      throw Refusal({"--tolerance", 0, fmt::format("the tolerance is {:g}", *request.tolerance),
                     "give millimetres " + tolerances.text()});
    take(settings_.tolerance, request.tolerance);
    settings_.keep_feeds |= request.keep_feeds;
    settings_.offset_in_control |= request.offset_in_control;
    settings_.write_best_speed |= request.write_best_speed;
    for (const std::string& file : request.tool_files) read_tool_file(file, settings_.tools);
    for (const std::string& option : request.tools) read_tool_option(option, settings_.tools);
  }

  Settings& settings() { return settings_; }

 private:
  static constexpr std::size_t max_files = 64;

  void read_shop_keys(const TomlTable& top) {
    if (in_shop_) {
      for (const char* key : {"model", "stock", "operations"}) {
        if (top.has(key))
          throw top.refusal(key, fmt::format("`{}` belongs to one job", key), "move it to that job's file");
      }
      const TomlTable machines = top.table("machines");
      for (const std::string& name : machines.keys()) {
        Settings unused;
        read_machine(machines.table(name), unused);
        machines_.insert_or_assign(name, machines.table(name));
      }
    }
    const TomlTable machine = top.table("machine");
    const auto name = machine.text("name");
    if (!name) return;
    if (!machines_.contains(*name)) {
      throw machine.refusal("name", fmt::format("there is no machine \"{}\"", *name),
                            fmt::format("describe it under [machines.{}] in the shop file", *name));
    }
    named_machine_ = *name;
  }

  void read_tools(const TomlTable& top, bool calibrated) {
    for (const std::string& file : top.paths("tool_files")) read_tool_file(file, settings_.tools);
    const TomlTable tools = top.table("tools");
    for (const std::string& key : tools.keys()) {
      if (!tools.is_table(key))
        throw tools.refusal(key, fmt::format("`{}` stands under [tools] without a tool", key),
                            "put it under [tools.3] or [tools.default]");
      read_tool_table(key, tools.table(key), settings_.tools);
      settings_.tools.entries.back().facts.uncertainty_calibrated = calibrated;
    }
  }

  /// A material is taken whole. Naming the grade that was calibrated keeps the calibrated coefficients.
  void choose_material(const MaterialChoice& choice, const std::string& calibration_file) {
    if (settings_.material && !calibrated_in_.empty() && calibration_file.empty()) {
      if (is_only_named(choice) && choice.material.name == settings_.material->material.name) return;
      settings_.warnings.push_back(
          {calibrated_in_, 0,
           fmt::format("the calibrated coefficients are not used, because the job's material is {}",
                       choice.material.name),
           "remove the job's own material to use them"});
      if (settings_.uncertainty_calibrated) settings_.uncertainty.reset();
      settings_.uncertainty_calibrated = false;
    }
    settings_.material = choice;
    calibrated_in_ = calibration_file;
  }

  Settings settings_;
  std::vector<std::string> open_;
  std::string calibrated_in_;
  bool in_shop_ = false;
  std::map<std::string, TomlTable> machines_;
  std::string named_machine_, applied_machine_;
  std::map<std::string, std::pair<MaterialChoice, std::optional<double>>>
      shop_materials_;  ///< With uncertainty.
};

}  // namespace

std::string own_job_path(const std::string& program) {
  const std::size_t name = os::folder_of(program).size(), dot = program.rfind('.');
  return program.substr(0, dot != std::string::npos && dot > name ? dot : program.size()) + ".toml";
}

std::string shared_job_path(const std::string& program) { return os::beside(program, "gcfix.toml"); }

gcode::Dialect dialect_called(const std::string& name, const Diagnostic& origin) {
  if (const auto dialect = gcode::dialect_named(lower_case(name))) return *dialect;
  throw Refusal({origin.file, origin.line, fmt::format("unknown dialect \"{}\"", name),
                 "use fanuc, haas, siemens, heidenhain, linuxcnc, grbl, mach3 or apt"});
}

Settings read_settings(const Request& request, const std::vector<std::string>& found_tool_files) {
  std::string job_file = request.job;
  for (const std::string& path : {own_job_path(request.input), shared_job_path(request.input)}) {
    if (job_file.empty() && !request.program && os::exists(path)) job_file = path;
  }
  const std::string shop_file = request.program ? "" : shop_file_path();
  const auto read_all = [&](const std::string& machine) {
    SettingsReader reader;
    if (!shop_file.empty()) reader.read_shop(shop_file, machine);
    ToolSources& tools = reader.settings().tools;
    for (const std::string& file : found_tool_files) read_tool_file(file, tools);
    for (ToolEntry& entry : tools.entries) entry.found = !entry.from_shop;
    if (!job_file.empty()) reader.read_job(job_file);
    for (const auto& [name, text] : request.job_texts) reader.read_keys(TomlTable::parse(text, name));
    reader.read_request(request);
    reader.use_shop_calibration();
    return reader;
  };
  SettingsReader reader = read_all("");
  // The machine's keys lie under those of the job that names it.
  if (!reader.other_machine().empty()) reader = read_all(reader.other_machine());
  Settings& settings = reader.settings();
  settings.job_file = job_file;
  settings.reading.will_edit = settings.edits();
  return std::move(settings);
}

}  // namespace gcfix
