#include "gcode/program.hpp"

#include <array>

#include "base/files.hpp"
#include "gcode/listing.hpp"
#include "gcode/reading/comments.hpp"
#include "gcode/reading/limits.hpp"
#include "gcode/reading/run.hpp"

namespace gcfix::gcode {
namespace {

constexpr std::array<std::string_view, 7> dialect_names{"fanuc",    "haas", "siemens", "heidenhain",
                                                        "linuxcnc", "grbl", "mach3"};

Vec3 turned(Vec3 point, double angle) {
  if (angle == 0) return point;
  const double cosine = std::cos(angle), sine = std::sin(angle);
  return {cosine * point.x - sine * point.y, sine * point.x + cosine * point.y, point.z};
}

Survey surveyed(Program& program, const ReadOptions& options) {
  Survey survey = survey_of(program, options);
  program.dialect = survey.dialect;
  program.integers_are_whole_units = survey.integers_are_whole_units;
  program.offsets_are_diameters = options.offsets_are_diameters.value_or(false);
  return survey;
}

Record interpret(Program& program, const Survey& survey, const ReadOptions& options,
                 const MoveReceiver* receiver = nullptr) {
  Run run(program, survey, options, receiver);
  if (program.dialect == Dialect::heidenhain) {
    run_klartext(run);
  } else if (program.dialect == Dialect::siemens) {
    run_siemens(run);
  } else {
    run_iso(run);
  }
  return run.machine.finish();
}

}  // namespace

std::string_view name_of(Dialect dialect) { return dialect_names.at(static_cast<std::size_t>(dialect)); }

std::optional<Dialect> dialect_named(std::string_view name) {
  const std::string wanted = lower_case(name);
  if (wanted == "klartext") return Dialect::heidenhain;
  if (wanted == "sinumerik" || wanted == "840d") return Dialect::siemens;
  if (wanted == "mach4") return Dialect::mach3;
  for (std::size_t i = 0; i < dialect_names.size(); ++i) {
    if (dialect_names[i] == wanted) return static_cast<Dialect>(i);
  }
  return std::nullopt;
}

Vec3 Frame::to_workpiece(Vec3 programmed) const { return turned(programmed, rotation) + shift; }
Vec3 Frame::to_programmed(Vec3 workpiece) const { return turned(workpiece - shift, -rotation); }

std::string_view Program::line(std::uint32_t number) const {
  const std::uint32_t begin = line_starts[number - 1];
  std::uint32_t end = line_starts[number];
  while (end > begin && (text[end - 1] == '\n' || text[end - 1] == '\r')) --end;
  return {text.data() + begin, end - begin};
}

ListedMove listed(const Program& program, const Move& move) {
  constexpr std::array<std::string_view, 3> kinds{"rapid", "line", "arc"};
  const State& state = program.states[move.state];
  return {move.line,
          kinds.at(static_cast<std::size_t>(move.kind)),
          program.tools[state.tool].number,
          state.frame.to_programmed(move.to),
          move.feed,
          state.rpm};
}

void reread(const Program& original, const MoveReceiver& receiver, Program& copy) {
  copy.file = original.file;
  interpret(copy, surveyed(copy, original.options), original.options, &receiver);
}

Program read_program(std::string bytes, const std::string& file, const ReadOptions& options) {
  Program program;
  program.file = file;
  DecodedText decoded = decode_text(std::move(bytes), file);
  program.text = std::move(decoded.text);
  program.encoding = decoded.encoding;

  Survey survey = surveyed(program, options);
  Record record = interpret(program, survey, options);
  if (!options.absolute_arc_centres && record.evidence.shows_absolute_centres()) {
    survey.absolute_arc_centres = true;
    record = interpret(program, survey, options);
  }
  read_comments(program, survey, record);
  settle_guesses(program, survey, record.evidence, options);

  program.options = options;
  program.options.dialect = survey.dialect;
  program.options.units = survey.units;
  program.options.integers_are_whole_units = survey.integers_are_whole_units;
  program.options.absolute_arc_centres = survey.absolute_arc_centres;
  program.options.will_edit = false;
  return program;
}

Program load_program(const std::string& file, const ReadOptions& options) {
  return read_program(read_file(file, "program", limits::file_bytes), file, options);
}

}  // namespace gcfix::gcode
