#include "gcode/reading/survey.hpp"

#include <fmt/core.h>

#include "gcode/reading/expression.hpp"
#include "gcode/reading/letters.hpp"
#include "gcode/reading/limits.hpp"
#include "gcode/words.hpp"

namespace gcfix::gcode {
namespace {

/// Number style is judged from this many lines at the start.
constexpr std::uint32_t sample_lines = 2000;

enum ByteKind : std::uint8_t { plain, unusual, g_word, line_end, control };

constexpr std::array<ByteKind, 256> byte_kinds = [] {
  std::array<ByteKind, 256> kinds{};
  for (int byte = 0; byte < 256; ++byte) kinds[byte] = byte < ' ' ? control : unusual;
  for (const unsigned char byte : std::string_view("0123456789 \t.,+-XYZIJKFNLxyzijkfnl"))
    kinds[byte] = plain;
  for (const unsigned char padding : {0x00, 0x0C, 0x11, 0x12, 0x13, 0x14, 0x1A}) kinds[padding] = plain;
  kinds['G'] = kinds['g'] = g_word;
  kinds['\r'] = kinds['\n'] = line_end;
  return kinds;
}();

/// Whether the digits after a G are 0 to 3. The text ends in a NUL.
bool is_motion_code(const char* digits) {
  if (digits[0] == '0' && is_digit(digits[1])) ++digits;
  return digits[0] >= '0' && digits[0] <= '3' && !is_digit(digits[1]) && digits[1] != '.';
}

/// Past the line end at `at`. A file converted twice has CR CR LF.
const char* after_line_end(const char* at) {
  if (at[0] == '\r' && at[1] == '\r' && at[2] == '\n') return at + 3;
  return at + (at[0] == '\r' && at[1] == '\n' ? 2 : 1);
}

bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

bool contains_any(std::string_view text, std::initializer_list<std::string_view> parts) {
  return std::any_of(parts.begin(), parts.end(), [&](std::string_view part) { return contains(text, part); });
}

/// Calls `visit` with each line of the sample and each unusual line after it, until it returns false.
template <class Visit>
void visit_lines(const Program& program, const Survey& survey, Dialect dialect, Visit visit) {
  Block block;
  const auto look = [&](std::uint32_t number) {
    split_line(program.line(number), dialect, block);
    return visit(number, program.line(number), block);
  };
  for (std::uint32_t number = 1; number < program.line_starts.size() && number <= sample_lines; ++number) {
    if (!look(number)) return;
  }
  for (const std::uint32_t number : survey.unusual_lines) {
    if (number > sample_lines && !look(number)) return;
  }
}

bool has_code(const Block& block, char letter, std::initializer_list<double> codes) {
  return std::any_of(block.words().begin(), block.words().end(), [&](const Word& word) {
    return word.letter() == letter && word.kind == ValueKind::literal &&
           std::any_of(codes.begin(), codes.end(),
                       [&](double code) { return std::abs(word.number - code) < 0.01; });
  });
}

bool is_klartext(const Program& program, const Survey& survey) {
  int signs = 0;
  visit_lines(program, survey, Dialect::heidenhain, [&](auto number, auto line, const Block& block) {
    const std::span<const Word> words = block.words();
    const std::string statement = upper_case(block.statement.in(line));
    if (statement.starts_with("BEGIN") && contains(statement, "PGM")) signs += 2;
    if (words.size() >= 2 && !block.malformed && words[0].kind == ValueKind::none) {
      signs += static_cast<int>(words[0].is("L") || (words[0].is("TOOL") && words[1].is("CALL")));
    }
    return signs < 2 && number < sample_lines;
  });
  return signs >= 2;
}

/// What speaks for each dialect that is written with G codes.
class Signs {
 public:
  void add(std::string_view line, const Block& block) {
    for (const Span comment : block.comments()) add_comment(upper_case(comment.in(line)));
    if (!block.statement.empty()) add_statement(upper_case(block.statement.in(line)), line);
    note_parentheses(line, block);
    for (const Word& word : block.words()) add_number(word);
    if (block.find("G") != nullptr || block.find("M") != nullptr) add_codes(block);
    const bool selects_edge =
        block.find("D") != nullptr && (block.words().size() == 1 || block.find("T") != nullptr);
    if (selects_edge && block.find("H") == nullptr) ++siemens_hints_;
    seen_code_ = seen_code_ || !block.words().empty();
  }

  Dialect verdict(const std::string& file) const {
    const std::string name = lower_case(file);
    const bool could_be_siemens = !parentheses_ && !length_offset_;
    const bool siemens_file = name.ends_with(".mpf") || name.ends_with(".spf");
    if (could_be_siemens ? siemens_ > 0 || siemens_hints_ > 0 || siemens_file : siemens_ > iso_) {
      return Dialect::siemens;
    }
    if (linuxcnc_syntax_) return Dialect::linuxcnc;
    if (haas_) return Dialect::haas;
    if (named_) return *named_;
    if (fanuc_ || (fractions_ == 0 && largest_bare >= 10'000)) return Dialect::fanuc;
    if (mach3_ || name.ends_with(".tap")) return Dialect::mach3;
    if (linuxcnc_ || name.ends_with(".ngc")) return Dialect::linuxcnc;
    if (!semicolons_ && (trailing_point || (tape_ && largest_bare == 0))) return Dialect::fanuc;
    return length_offset_ || beyond_grbl_ ? Dialect::linuxcnc : Dialect::grbl;
  }

  double largest_bare = 0;
  bool trailing_point = false;

 private:
  void add_comment(const std::string& text) {
    const bool semicolon = text.starts_with(';');
    semicolons_ = semicolons_ || (semicolon && text.size() > 1);
    if (text.starts_with(";$PATH")) siemens_ += 10;
    if (contains_any(text, {"(PRINT,", "(DEBUG,"})) linuxcnc_syntax_ = true;
    if (named_) return;
    if (contains_any(text, {"SINUMERIK", "SIEMENS"}) && semicolon) ++siemens_hints_;
    if (contains_any(text, {"LINUXCNC", "EMC2", "PATHPILOT"})) named_ = Dialect::linuxcnc;
    if (contains_any(text, {"GRBL", "CARBIDE3D"})) named_ = Dialect::grbl;
    if (contains_any(text, {"MACH3", "MACH4", "NEWFANGLED"})) named_ = Dialect::mach3;
    if (contains(text, "FANUC")) named_ = Dialect::fanuc;
    if (contains(text, "HAAS")) named_ = Dialect::haas;
  }

  void add_statement(const std::string& text, std::string_view line) {
    if (text.starts_with("%_N_")) siemens_ += 10;
    tape_ = tape_ || text == "%";
    if (contains(text, "#<")) linuxcnc_syntax_ = true;
    if (contains(text, "#")) {
      ++iso_;
      beyond_grbl_ = true;
    }
    const bool o_word =
        text.size() > 1 && (text[0] == 'O' || text[0] == ':') && (is_digit(text[1]) || text[1] == '<');
    if (o_word) {
      const bool flow = contains_any(text, {"SUB", "CALL", "WHILE", "IF", "REPEAT"});
      linuxcnc_syntax_ = linuxcnc_syntax_ || flow;
      fanuc_ = fanuc_ || !seen_code_;
      iso_ += 2;
      beyond_grbl_ = true;
    } else if (contains(text, "#") || (text.starts_with("GOTO") && text.size() > 4 && !is_letter(text[4]))) {
      fanuc_ = fanuc_ || contains_any(text, {"GOTO", "WHILE", "THEN"});
    } else if (reads_as_siemens(line)) {
      siemens_ += 2;
    }
  }

  bool reads_as_siemens(std::string_view line) {
    split_line(line, Dialect::siemens, other_);
    if (other_.malformed) return false;
    const std::string statement = upper_case(other_.statement.in(line));
    if (contains_any(statement, {"DEF ", "GOTOF", "GOTOB", "PROC ", "ENDFOR", "ENDWHILE"})) return true;
    return std::any_of(other_.words().begin(), other_.words().end(), [&](const Word& word) {
      const std::string text = upper_case(word.whole.in(line));
      return contains(text, "=") || text.starts_with("CYCLE") || text.starts_with("MSG(") ||
             is_among(text.substr(0, text.find('(')),
                      "SUPA TRANS ATRANS ROT AROT MCALL TRAORI TRAFOOF WORKPIECE DIAMON DIAMOF STOPRE SOFT "
                      "CFC CFTCP");
    });
  }

  void note_parentheses(std::string_view line, const Block& block) {
    if (block.comments().empty() || line[block.comments()[0].begin] != '(') return;
    if (!block.statement.empty() && block.statement.begin < block.comments()[0].begin) return;
    parentheses_ = true;
    ++iso_;
  }

  void add_number(const Word& word) {
    if (word.kind != ValueKind::literal || word.letter() < 'X') return;
    if (word.separator == 0) largest_bare = std::max(largest_bare, std::abs(word.number));
    trailing_point = trailing_point || (word.separator != 0 && word.decimals == 0);
    fractions_ += static_cast<int>(word.separator != 0);
  }

  void add_codes(const Block& block) {
    const bool has_p = block.find("P") != nullptr;
    const bool dwell_by_f = has_code(block, 'G', {4}) && block.find("F") != nullptr && !has_p;
    if (has_code(block, 'G', {700, 710, 500, 153, 601, 641, 642, 645, 450, 451})) siemens_ += 2;
    if (dwell_by_f || has_code(block, 'M', {17}) || (semicolons_ && has_code(block, 'G', {70, 71})))
      ++siemens_hints_;
    if (has_code(block, 'G', {43, 49, 28, 20, 21, 80, 81, 83})) {
      length_offset_ = length_offset_ || has_code(block, 'G', {43});
      ++iso_;
    }
    haas_ = haas_ || has_code(block, 'G', {187, 154, 103, 234, 254, 255}) ||
            (has_code(block, 'M', {97}) && has_p);
    fanuc_ = fanuc_ || has_code(block, 'G', {54.1, 65, 66, 68.2, 43.4, 53.1}) ||
             has_code(block, 'M', {29, 198}) || (has_code(block, 'G', {5.1}) && block.find("Q") != nullptr) ||
             (has_code(block, 'G', {5, 8}) && has_p && block.find("I") == nullptr);
    linuxcnc_syntax_ = linuxcnc_syntax_ || has_code(block, 'G', {41.1, 42.1, 33.1, 5.2});
    linuxcnc_ = linuxcnc_ || (has_code(block, 'G', {64}) && has_p) || has_code(block, 'M', {428});
    mach3_ = mach3_ || (has_code(block, 'G', {41, 42}) && has_p);
    beyond_grbl_ = beyond_grbl_ || has_code(block, 'G', {41, 42, 64, 73, 81, 82, 83, 84, 85, 90.1}) ||
                   has_code(block, 'M', {98});
  }

  Block other_;
  std::optional<Dialect> named_;
  std::size_t siemens_ = 0, siemens_hints_ = 0, iso_ = 0, fractions_ = 0;
  bool seen_code_ = false, parentheses_ = false, semicolons_ = false, tape_ = false, length_offset_ = false;
  bool linuxcnc_syntax_ = false, linuxcnc_ = false, haas_ = false, fanuc_ = false, mach3_ = false;
  bool beyond_grbl_ = false;
};

/// A code that only a lathe has, or nothing.
std::string_view lathe_code(const Block& block, Dialect dialect) {
  if (block.find("DIAMON") != nullptr) return "DIAMON";
  if (block.find("CYCLE95") != nullptr || block.find("CYCLE952") != nullptr) return "a turning cycle";
  if (has_code(block, 'G', {96}) && block.find("S") != nullptr) return "G96, constant surface speed";
  if (!is_iso(dialect)) return {};
  if (has_code(block, 'G', {7}) && block.find("X") == nullptr) return "G7, diameter mode";
  const bool contour = block.find("P") != nullptr && block.find("Q") != nullptr;
  return has_code(block, 'G', {70, 71, 72}) && contour ? "a turning cycle" : "";
}

/// Usual on lathes, but it takes the lack of a Y axis to tell.
bool hints_at_lathe(const Block& block) {
  const Word* tool = block.find("T");
  return has_code(block, 'G', {8, 18, 95, 97}) ||
         (has_code(block, 'G', {50}) && block.find("S") != nullptr) ||
         (has_code(block, 'G', {28}) && block.find("U") != nullptr) ||
         (tool != nullptr && tool->value.end - tool->value.begin == 4);
}

bool moves_only_x_and_z(const Program& program, Dialect dialect) {
  Block block;
  bool x = false, z = false;
  for (std::uint32_t number = 1; number < program.line_starts.size(); ++number) {
    split_line(program.line(number), dialect, block);
    if (block.find("Y") != nullptr) return false;
    x = x || block.find("X") != nullptr;
    z = z || block.find("Z") != nullptr;
  }
  return x && z;
}

[[noreturn]] void refuse_lathe(const Program& program, std::uint32_t line, std::string_view sign) {
  throw Refusal({program.file, line, fmt::format("this is a lathe program ({})", sign),
                 "gcfix corrects milling programs only"});
}

/// Units, tool changes and signs of a lathe.
void survey_codes(const Program& program, Survey& survey) {
  std::uint32_t hint_line = 0;
  std::size_t fine = 0, coarse = 0;
  double largest = 0;
  visit_lines(program, survey, survey.dialect, [&](auto number, auto /*line*/, const Block& block) {
    const std::string_view code = lathe_code(block, survey.dialect);
    if (!code.empty()) refuse_lathe(program, number, code);
    if (hint_line == 0 && hints_at_lathe(block)) hint_line = number;
    if (!survey.units_stated && has_code(block, 'G', {20, 21, 70, 71, 700, 710}) &&
        block.find("L") == nullptr) {
      survey.units_stated = true;
      survey.units = has_code(block, 'G', {20, 70, 700}) ? Units::inch : Units::mm;
    }
    survey.has_m6 = survey.has_m6 || has_code(block, 'M', {6}) ||
                    (survey.dialect == Dialect::siemens && has_code(block, 'L', {6}));
    survey.has_t_word = survey.has_t_word || block.find("T") != nullptr;
    for (const Word& word : block.words()) {
      if (word.letter() == 'F') largest = std::max(largest, word.number / 10);
      if (word.letter() < 'X') continue;
      largest = std::max(largest, std::abs(word.number));
      ++(word.decimals >= 4 ? fine : coarse);
    }
    return true;
  });
  if (hint_line != 0 && moves_only_x_and_z(program, survey.dialect)) {
    refuse_lathe(program, hint_line, "it moves only X and Z");
  }
  if (!survey.units_stated && fine > coarse && largest < 20) survey.units = Units::inch;
}

void survey_klartext_units(const Program& program, Survey& survey) {
  visit_lines(program, survey, Dialect::heidenhain, [&](auto /*number*/, auto line, const Block& block) {
    const std::string statement = upper_case(block.statement.in(line));
    survey.units_stated =
        statement.starts_with("BEGIN") && (statement.ends_with("MM") || statement.ends_with("INCH"));
    if (survey.units_stated && statement.ends_with("INCH")) survey.units = Units::inch;
    return !survey.units_stated;
  });
}

/// Fills in `line_starts` and returns the unusual lines.
std::vector<std::uint32_t> find_lines(Program& program) {
  const auto refuse = [&](std::size_t line, const std::string& problem, const char* remedy) {
    throw Refusal({program.file, static_cast<std::uint32_t>(line), problem, remedy});
  };
  if (program.text.size() > limits::file_bytes) refuse(0, "the program is over 1 GiB", "split it");
  const char* begin = program.text.c_str();
  const char* end = begin + program.text.size();
  const char* code_end = end;
  while (code_end != begin && is_blank(code_end[-1])) --code_end;
  if (code_end == begin) refuse(0, "the file is empty", "give an NC program");

  std::vector<std::uint32_t> unusual_lines;
  std::vector<std::uint32_t>& starts = program.line_starts;
  std::size_t control_bytes = 0;
  for (const char* at = begin; at != end;) {
    const char* start = at;
    starts.push_back(start - begin);
    bool is_plain = true;
    for (; at != end; ++at) {
      const ByteKind kind = byte_kinds[static_cast<unsigned char>(*at)];
      if (kind == plain) continue;
      if (kind == line_end) break;
      control_bytes += static_cast<std::size_t>(kind == control);
      is_plain = is_plain && kind == g_word && is_motion_code(at + 1);
    }
    if (control_bytes > 2 + static_cast<std::size_t>(at - begin) / 1000) {
      refuse(0, "the file is binary, not an NC program", "give the text that the CAM post-processor wrote");
    }
    if (std::min(at, code_end) - start > static_cast<std::ptrdiff_t>(max_line_length)) {
      refuse(starts.size(), fmt::format("the line is longer than {} bytes", max_line_length),
             "check that this is an NC program and that its line ends are intact");
    }
    if (starts.size() > limits::lines)
      refuse(0, fmt::format("the program has over {} lines", limits::lines), "split it");
    if (!is_plain) unusual_lines.push_back(starts.size());
    if (at != end) at = after_line_end(at);
  }
  starts.push_back(end - begin);
  return unusual_lines;
}

}  // namespace

Survey survey_of(Program& program, const ReadOptions& options) {
  Survey survey;
  survey.unusual_lines = find_lines(program);
  if (options.dialect ? *options.dialect == Dialect::heidenhain : is_klartext(program, survey)) {
    survey.dialect = Dialect::heidenhain;
    survey_klartext_units(program, survey);
  } else {
    Signs signs;
    visit_lines(program, survey, Dialect::fanuc, [&](auto /*number*/, auto line, const Block& block) {
      signs.add(line, block);
      return true;
    });
    survey.dialect = options.dialect.value_or(signs.verdict(program.file));
    survey_codes(program, survey);
    // No table is 2 m from its zero; a control that the user named is taken to have its factory setting.
    const bool increments =
        signs.largest_bare >= 2000 || (options.dialect && signs.trailing_point && signs.largest_bare > 0);
    survey.integers_are_whole_units =
        !is_iso(survey.dialect) ||
        options.integers_are_whole_units.value_or(!is_fanuc_like(survey.dialect) || !increments);
    survey.absolute_arc_centres = is_iso(survey.dialect) && options.absolute_arc_centres.value_or(false);
  }
  if (!survey.units_stated && options.units) survey.units = *options.units;
  return survey;
}

}  // namespace gcfix::gcode
