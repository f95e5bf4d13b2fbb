#include "shop/calibration/test_cut.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/angles.hpp"
#include "base/files.hpp"
#include "base/os/os.hpp"
#include "job/tool_use.hpp"
#include "shop/calibration/calibration.hpp"

namespace gcfix::shop {
namespace {

constexpr double clearance = 5;
constexpr std::string_view program_heading = "%\nO7000 (GCFIX TEST CUT)";
constexpr std::string_view job_heading = "# For a test cut written by gcfix calibrate.\n";

/// Plain ISO code in millimetres.
class IsoWriter {
 public:
  void line(const std::string& words) { text += words + "\n"; }
  void rapid(Vec3 to) { line("G0" + axes(to)); }
  void cut(Vec3 to, double feed) {
    feed = std::max(std::round(feed), 1.0);
    line("G1" + axes(to) + (feed == feed_ ? "" : fmt::format(" F{:.0f}.", feed)));
    feed_ = feed;
  }
  void lift() { rapid({at_.x, at_.y, clearance}); }
  /// Comes down beside the block, and at feed from a millimetre above it.
  void descend(Vec3 to, double feed) {
    rapid({to.x, to.y, clearance});
    rapid({to.x, to.y, 1});
    cut(to, feed);
  }
  void begin(int tool, double rpm, const std::vector<std::string>& comments) {
    line(std::string(program_heading));
    for (const std::string& comment : comments) line("(" + comment + ")");
    line("G21 G17 G40 G80 G90 G94");
    line(fmt::format("T{} M6", tool));
    line("G54");
    line(fmt::format("S{:.0f} M3", rpm));
    line("G0 X0. Y0.");
    line(fmt::format("G43 H{} Z{:.0f}.", tool, at_.z));
  }
  void end() {
    rapid({at_.x, at_.y, 25});
    for (const char* words : {"M5", "M30", "%"}) line(words);
  }
  long lines() const { return std::count(text.begin(), text.end(), '\n'); }

  std::string text;

 private:
  std::string axes(Vec3 to) {
    std::string words;
    for (int axis = 0; axis < 3; ++axis) {
      if (to[axis] != at_[axis]) words += fmt::format(" {}{:.4f}", "XYZ"[axis], to[axis] + 0.0);
    }
    at_ = to;
    return words;
  }

  Vec3 at_{0, 0, 25};
  double feed_ = 0;
};

/// What a test needs besides its moves.
struct Test {
  IsoWriter code;
  std::string table;
  double length = 0, width = 0, depth = 0;  ///< Of the block; `depth` is what the tip reaches.
};

/// The test face runs along X at the block's front edge. A ball gets a 70° chamfer, on which no pass
/// touches the one before it; a mill with little corner radius gets a wall of one pass.
class FaceTest {
 public:
  FaceTest(const surface::Cutter& cutter, double feed)
      : cutter_(cutter),
        feed_(feed),
        diameter_(2 * cutter.radius),
        sloped_(cutter.corner_radius >= 0.2 * diameter_),
        slope_(sloped_ ? radians(70) : pi / 2),
        normal_{0, -std::sin(slope_), sloped_ ? std::cos(slope_) : 0},
        height_(sloped_ ? std::clamp(diameter_, 1.0, 8.0) : diameter_ / 2),
        allowance_(std::clamp(0.04 * diameter_, 0.02, 0.3)),
        inset_(allowance_ + std::min(0.3, 0.05 * diameter_)),
        passes_(sloped_ ? 2 * static_cast<int>(std::clamp(
                                  height_ / std::sin(slope_) / (0.2 * cutter.corner_radius), 6.0, 15.0)) +
                              1
                        : 0),
        field_(std::ceil(std::max(18.0, 2 * diameter_))),
        length_(2 * field_ + strip) {}

  Test size() const { return {{}, {}, length_, std::ceil(std::max(20.0, 2 * diameter_)), -tip(0, 1, 0).z}; }

  void write(Test& test) const {
    IsoWriter& code = test.code;
    code.line("(ROUGH)");
    const double corner = dot(normal_, Vec3{} - on_face(0, 0)), layer = 0.06 * diameter_;
    const int layers = static_cast<int>(std::ceil((corner - allowance_) / layer));
    const int coarse = sloped_ ? std::max(passes_ / 3, 1) : 0;
    for (int i = layers - 1; i > 0; --i) {
      for (int pass = 0; pass <= coarse; ++pass) {
        const double offset = allowance_ + i * (corner - allowance_) / layers,
                     down = coarse > 0 ? 1.0 * pass / coarse : 1;
        const Vec3 contact = on_face(0, down) + normal_ * offset;
        if (!sloped_ || (contact.y > -layer && contact.z < layer))
          along(code, down, offset, true, feed_, feed_);
      }
    }
    code.line("(LEAVE AN EVEN ALLOWANCE, WITH A SPRING PASS)");
    for (int pass = 0; pass <= 2 * passes_ + 1; ++pass)
      along(code, down_at(pass % (passes_ + 1)), allowance_, true, feed_, feed_);
    code.line("(FINISH)");
    for (int pass = 0; pass <= passes_; ++pass)
      along(code, down_at(pass), 0, 2 * pass <= passes_, feed_, feed_ / 2);
    code.line("(BRING THE MIDDLE STRIP TO SIZE)");
    code.descend(in_front(tip(field_, down_at(0), 0)), feed_);
    for (int pass = 0; pass <= passes_; ++pass) {
      for (int stroke = 0; stroke <= spring_strokes; ++stroke)
        code.cut(tip(field_ + stroke % 2 * strip, down_at(pass), 0), feed_);
    }
    code.cut(in_front(tip(field_, 1, 0)), feed_);
    code.lift();
    test.table = points();
  }

 private:
  static constexpr double strip = 8;
  /// The edge rubs however little it cuts, so what is left falls only as one over this number.
  static constexpr int spring_strokes = 16;

  double down_at(int pass) const { return passes_ > 0 ? 1.0 * pass / passes_ : 1; }
  /// `down` runs from 0 at the face's top to 1 at its foot.
  Vec3 on_face(double x, double down) const {
    return {x, inset_ + (sloped_ ? (1 - down) * height_ / std::tan(slope_) : 0), -down * height_};
  }
  Vec3 tip(double x, double down, double offset) const {
    return on_face(x, down) + normal_ * offset - cutter_.touching_point(normal_);
  }
  Vec3 in_front(Vec3 point) const { return {point.x, -cutter_.radius - 1, point.z}; }

  /// With the block on its right, towards -X, the tool climbs.
  void along(IsoWriter& code, double down, double offset, bool climb, double left_feed,
             double right_feed) const {
    const Vec3 left = tip(-cutter_.radius - 1, down, offset),
               right = tip(length_ + cutter_.radius + 1, down, offset);
    code.descend(in_front(climb ? right : left), feed_);
    code.cut(climb ? right : left, feed_);
    if (left_feed != right_feed) code.cut(tip(length_ / 2, down, offset), climb ? right_feed : left_feed);
    code.cut(climb ? left : right, climb ? left_feed : right_feed);
    code.cut(in_front(climb ? left : right), feed_);
    code.lift();
  }

  std::string points() const {
    std::string table = "point,x,y,z,error (um)\n";
    const std::vector<double> levels =
        sloped_ ? std::vector{down_at(passes_ / 4 + 1), down_at(3 * passes_ / 4)} : std::vector{0.5};
    int number = 0;
    for (const double down : levels) {
      for (const double start : {0.0, field_ + strip}) {
        for (const double share : {0.35, 0.5, 0.65}) {
          const Vec3 point = on_face(start + share * field_, down);
          table += fmt::format("{},{:.2f},{:.4f},{:.4f},\n", ++number, point.x, point.y, point.z);
        }
      }
    }
    return table;
  }

  surface::Cutter cutter_;
  double feed_, diameter_;
  bool sloped_;
  double slope_;
  Vec3 normal_;
  double height_, allowance_;
  double inset_;  ///< Of the face's foot from the block's front.
  int passes_;    ///< After the first.
  double field_, length_;
};

constexpr std::array<double, 5> slot_feeds{0.3, 0.475, 0.65, 0.825, 1};

Test slot_size(const surface::Cutter& cutter) {
  return {{},
          {},
          std::ceil(std::max(80.0, 8 * cutter.radius)),
          std::ceil(3 * cutter.radius * (slot_feeds.size() + 1)),
          0.6 * cutter.radius};
}

void write_slots(const surface::Cutter& cutter, double feed, Test& test) {
  IsoWriter& code = test.code;
  const double outside = cutter.radius + 1, settled = 2 * cutter.radius;
  test.table = "line,cut,load (%)\n";
  code.rapid({0, 0, clearance});
  code.cut({test.length, 0, clearance}, feed / 2);
  test.table += fmt::format("{},in air,\n", code.lines());
  for (std::size_t i = 0; i < slot_feeds.size(); ++i) {
    const double y = 3 * cutter.radius * (i + 1), slot_feed = feed * slot_feeds[i];
    code.line(fmt::format("(SLOT {})", i + 1));
    code.descend({-outside, y, -test.depth}, slot_feed);
    code.cut({settled, y, -test.depth}, slot_feed);
    code.cut({test.length - settled, y, -test.depth}, slot_feed);
    test.table += fmt::format("{},slot {},\n", code.lines(), i + 1);
    code.cut({test.length + outside, y, -test.depth}, slot_feed);
    code.cut({test.length + outside, y, 1}, slot_feed);
    code.lift();
  }
}

std::string material_keys(const physics::Material& material) {
  std::string keys =
      physics::find_material(material.name) ? fmt::format("name = {}\n", quoted(material.name)) : "";
  const auto* kienzle = std::get_if<physics::Kienzle>(&material.law);
  if (kienzle != nullptr && !material.added_wear)
    return keys + fmt::format("kc11 = {}\nmc = {}\n", kienzle->kc11, kienzle->mc);
  const physics::Coefficients k = material.coefficients(0.05);
  return keys + fmt::format("ktc = {}\nkrc = {}\nkac = {}\nkte = {}\nkre = {}\nkae = {}\n", k.ktc, k.krc,
                            k.kac, k.kte, k.kre, k.kae);
}

std::string outline_key(const char* key, const std::optional<Outline>& outline) {
  if (!outline) return "";
  std::string points;
  for (const OutlinePoint& point : *outline)
    points += fmt::format("[{}, {}], ", point.diameter, point.height);
  return fmt::format("{} = [{}]\n", key, points);
}

std::string job_text(const ChosenTool& chosen, int number, const Test& test) {
  const ToolSetup& tool = chosen.setup;
  const ToolFacts& facts = chosen.facts;
  std::string text =
      fmt::format("{}version = 1\nresponse = \"{}\"\n\n[stock]\nbox = [0, 0, {:g}, {:g}, {:g}, 0]\n",
                  job_heading, chosen.settings.response == Response::dynamic ? "dynamic" : "static",
                  -std::ceil(test.depth + clearance), test.length, test.width);
  if (chosen.settings.material) text += "\n[material]\n" + material_keys(chosen.settings.material->material);
  text += fmt::format("\n[tools.{}]\nmaterial = \"{}\"\n", number, tool.carbide ? "carbide" : "hss");
  const std::initializer_list<std::pair<const char*, std::optional<double>>> keys{
      {"diameter", 2 * tool.cutter.radius},
      {"corner_radius", tool.cutter.corner_radius},
      {"flutes", tool.flutes},
      {"helix", tool.helix_deg},
      {"flute_length", tool.flute_length},
      {"stickout", facts.stickout},
      {"shank_diameter", facts.shank_diameter},
      {"taper", facts.taper},
      {"holder_stiffness", facts.holder_stiffness},
      {"stiffness", facts.stiffness},
      {"natural_frequency", facts.natural_frequency},
      {"damping", facts.damping}};
  for (const auto& [key, value] : keys) {
    if (value) text += fmt::format("{} = {}\n", key, *value);
  }
  if (facts.neck_diameter && facts.neck_length)
    text += fmt::format("neck = [{}, {}]\n", *facts.neck_diameter, *facts.neck_length);
  text += outline_key("outline", facts.outline) + outline_key("holder", facts.holder);
  if (!tool.modes.empty()) text += modes_key(tool.modes);
  return text;
}

/// Cautious cutting speeds for carbide, m/min.
double cautious_speed(const Settings& settings) {
  using Group = physics::MaterialGroup;
  const Group group = settings.material ? settings.material->material.group : Group::other;
  if (group == Group::aluminium || group == Group::copper || group == Group::graphite) return 150;
  return group == Group::carbon_steel || group == Group::die_steel || group == Group::cast_iron ? 80 : 40;
}

/// The spindle speed and the feed.
std::pair<double, double> cutting_data(const ChosenTool& chosen, const TestCutRequest& request,
                                       Answer& answer) {
  const ToolSetup& tool = chosen.setup;
  const MachineSetup& machine = chosen.settings.machine;
  const double diameter = 2 * tool.cutter.radius;
  const double speed = cautious_speed(chosen.settings) * (tool.carbide ? 1 : 0.25);
  const double rpm = std::round(request.rpm.value_or(
      chosen.rpm.value_or(std::min(1000 * speed / (pi * diameter), machine.max_rpm.value_or(8000)))));
  // A finishing program's feed is too much for a slot.
  const bool from_program = chosen.feed && !request.for_load_meter;
  const double per_turn = from_program ? *chosen.feed / *chosen.rpm
                                       : (request.for_load_meter ? 0.005 : 0.008) * diameter * tool.flutes;
  const double feed =
      std::round(request.feed.value_or(std::min(per_turn * rpm, machine.max_feed.value_or(HUGE_VAL))));
  if (!request.rpm && !chosen.rpm)
    answer.text += fmt::format("Assumed: {:g} rpm (--rpm); use the speed that this tool will run at.\n", rpm);
  if (!request.feed && !from_program) answer.text += fmt::format("Assumed: {:g} mm/min (--feed).\n", feed);
  if (rpm < 1 || rpm > machine.max_rpm.value_or(2e5) || feed < 1 || feed > machine.max_feed.value_or(1e5)) {
    throw Refusal({"", 0, fmt::format("the machine cannot run {:g} rpm at {:g} mm/min", rpm, feed),
                   "correct --rpm or --feed"});
  }
  if (feed / (rpm * tool.flutes) > 0.04 * diameter) {
    throw Refusal({"", 0,
                   fmt::format("{:g} mm/min at {:g} rpm is {:.2g} mm a tooth, which would break {}", feed,
                               rpm, feed / (rpm * tool.flutes), tool.label),
                   "give a lower --feed"});
  }
  return {rpm, feed};
}

bool is_blank_table(const std::string& text) {
  std::size_t end = text.find('\n');
  if (!text.starts_with("point,x,") && !text.starts_with("line,cut,")) return false;
  while (end != std::string::npos && end + 1 < text.size()) {
    end = text.find('\n', end + 1);
    if (end == std::string::npos || text[end - 1] != ',') return false;
  }
  return true;
}

/// A table may hold measurements by now, and a program or job file may be someone's own.
void refuse_to_replace(const std::string& path) {
  if (!os::exists(path)) return;
  const std::string present = read_file(path, "file to replace");
  if (present.starts_with(job_heading) || present.starts_with(program_heading) || is_blank_table(present))
    return;
  throw Refusal({path, 0, "the file exists already", "remove it, or give the test cut another name"});
}

}  // namespace

Answer write_test_cut(const ChosenTool& chosen, const TestCutRequest& request) {
  const ToolSetup& tool = chosen.setup;
  if (tool.cutter.radius <= 0 || tool.kind != gcode::ToolKind::mill) {
    throw Refusal({"", 0, fmt::format("{} is not a mill of known size", tool.label),
                   fmt::format("describe it, as in --tool {}:d=6,r=3,z=2,l=45", tool.label)});
  }
  Answer answer{.inputs = chosen.settings.files};
  const auto [rpm, feed] = cutting_data(chosen, request, answer);
  const FaceTest face(tool.cutter, feed);
  Test test = request.for_load_meter ? slot_size(tool.cutter) : face.size();
  const bool flank_cuts = request.for_load_meter || tool.cutter.corner_radius < 0.4 * tool.cutter.radius;
  if (test.depth + 1 > tool.beam.stickout() || (flank_cuts && test.depth > tool.flute_length)) {
    throw Refusal({"", 0,
                   fmt::format("{} is too short for a test cut {:.1f} mm deep", tool.label, test.depth),
                   "check its stick-out and flute length"});
  }
  const int number = std::max(chosen.named.number, 1);
  const double proud = std::ceil(test.depth + 2);
  test.code.begin(
      number, rpm,
      {fmt::format("T{} D={:g} CR={:g}", number, 2 * tool.cutter.radius, tool.cutter.corner_radius),
       fmt::format("BLOCK {:g} MM IN X, AT LEAST {:g} MM IN Y, {:g} MM ABOVE THE JAWS", test.length,
                   test.width, proud),
       "G54 IS ITS FRONT LEFT TOP CORNER"});
  request.for_load_meter ? write_slots(tool.cutter, feed, test) : face.write(test);
  test.code.end();

  const std::string job = own_job_path(request.program), table = job.substr(0, job.size() - 4) + "csv";
  answer.files = {
      {request.program, test.code.text}, {job, job_text(chosen, number, test)}, {table, test.table}};
  for (const auto& file : answer.files) refuse_to_replace(file.first);
  if (!request.for_load_meter && (tool.stiffness_assumed || !chosen.settings.material)) {
    answer.warnings.push_back(
        {job, 0, "the material or the stick-out is not given, so a job will trust the result little",
         "give --material, and l= in --tool"});
  }
  answer.text += fmt::format(
      "Wrote {}, {} and {}.\n"
      "1. Clamp a block {:g} mm long (X) and at least {:g} mm wide (Y), its top {:g} mm above the jaws.\n"
      "2. Set G54 at its front left top corner, and run {} with T{} at 100% feed and speed.\n"
      "   Use a fresh edge: after a calibration with a worn one, a new tool would overcut.\n",
      request.program, job, table, test.length, test.width, proud, request.program, number);
  answer.text +=
      request.for_load_meter
          ? fmt::format(
                "3. Write the load meter's reading in air and in the middle of each slot into {1}.\n"
                "4. gcfix calibrate {0} --power-log {1} --rated-power KW\n",
                request.program, table)
          : fmt::format(
                "3. Zero an indicator on the middle strip, square to the face; move along X only, and write\n"
                "   how far each point of {1} stands proud into that table.\n"
                "4. gcfix calibrate {0} --errors {1}\n",
                request.program, table);
  answer.json = fmt::format(
      "{{\n  \"version\": 1,\n  \"program\": {},\n  \"job\": {},\n  \"table\": {},\n  \"rpm\": {},\n  "
      "\"feed\": {}\n}}",
      quoted(request.program), quoted(job), quoted(table), rpm, feed);
  return answer;
}

}  // namespace gcfix::shop
