#include "gcode/reading/tool_text.hpp"

#include <array>
#include <boost/spirit/home/x3/string/literal_string.hpp>

#include "gcode/reading/expression.hpp"
#include "gcode/reading/scanner.hpp"

namespace gcfix::gcode {
namespace {

using namespace token;

/// A word, a number or a single sign.
struct Token {
  std::string text;  ///< Empty for a number.
  double number = unknown;
  double unit = 0;  ///< Millimetres per unit, if the number names one or is a fraction.
  bool whole = false, glued = false;

  bool is_number() const { return is_known(number); }
  bool is(std::string_view list) const { return is_among(text, list); }
};

/// UTF-8, then Latin-1, CP1251 and Shift-JIS spellings.
constexpr std::array<std::pair<std::string_view, std::string_view>, 24> translations{{
    {"Ø", " DIA "},          {"ø", " DIA "},        {"⌀", " DIA "},       {"φ", " DIA "},
    {"Φ", " DIA "},          {"°", "DEG "},         {"ä", "AE"},          {"Ä", "AE"},
    {"球", " BALL "},        {"平头", " FLAT "},    {"平底", " FLAT "},   {"圆鼻", " BULL "},
    {"立铣刀", " ENDMILL "}, {"钻", " DRILL "},     {"ボール", " BALL "}, {"ドリル", " DRILL "},
    {"сверло", " DRILL "},   {"Сверло", " DRILL "}, {"сферич", " BALL "}, {"Сферич", " BALL "},
    {"\xD8", " DIA "},       {"\xF8", " DIA "},     {"\xB0", "DEG "},     {"\xC4", "AE"},
}};

std::string in_plain_letters(std::string_view text) {
  std::string result;
  const bool utf8 = valid_utf8(text) == text;
  const auto is_high = [](char byte) { return static_cast<unsigned char>(byte) > 127; };
  for (std::size_t at = 0; at < text.size();) {
    // A single byte is Latin-1 only if it stands alone; in a run it is a letter of another alphabet.
    const bool alone =
        !utf8 && !(at > 0 && is_high(text[at - 1])) && !(at + 1 < text.size() && is_high(text[at + 1]));
    const auto* known =
        !is_high(text[at])
            ? translations.end()
            : std::find_if(translations.begin(), translations.end(), [&](const auto& entry) {
                return text.substr(at).starts_with(entry.first) && (entry.first.size() > 1 || alone);
              });
    if (known != translations.end()) {
      result += known->second;
      at += known->first.size();
    } else {
      result += is_high(text[at]) || text[at] == '_' ? ' ' : upper(text[at]);
      ++at;
    }
  }
  return result;
}

/// `3/8`, or `1-1/2` and `1 1/2` if `mixed`.
bool take_fraction(Scanner& scanner, Token& token, bool mixed) {
  Scanner ahead = scanner;
  Decimal whole, top, bottom;
  if (mixed && !(ahead.take(decimal, whole) && whole.separator == 0 && whole.value < 4 &&
                 ahead.take(x3::lit('-') | ' '))) {
    return false;
  }
  if (!ahead.take(decimal, top) || !ahead.take('/') || !ahead.take(decimal, bottom)) return false;
  const int parts = whole_number(bottom.value);
  if (top.separator != 0 || parts < 2 || parts > 64 || (parts & (parts - 1)) != 0 || top.value >= parts)
    return false;
  token.number = whole.value + top.value / parts;
  token.unit = 25.4;
  scanner = ahead;
  return true;
}

bool take_number(Scanner& scanner, Token& token, bool may_be_mixed, bool comma_is_point) {
  if (!(may_be_mixed && take_fraction(scanner, token, true)) && !take_fraction(scanner, token, false)) {
    Decimal number;
    const bool comma = comma_is_point && scanner.sees(+digit >> ',' >> digit);
    if (!scanner.take(comma ? decimal_or_comma : decimal, number)) return false;
    token.number = number.value;
    token.whole = number.separator == 0;
  }
  if (scanner.take(blanks >> "MM")) token.unit = 1;
  if (scanner.take('"' | x3::lit("''") |
                   (blanks >> "IN" >> -("CH" >> -x3::lit("ES")) >> !letter >> !(blanks >> "DIA")))) {
    token.unit = 25.4;
  }
  return true;
}

std::vector<Token> tokens_of(const std::string& text) {
  std::vector<Token> tokens;
  const bool comma_is_point = text.find('.') == std::string::npos && text.find("/MILL") == std::string::npos;
  Scanner scanner(text);
  for (bool glued = false; !scanner.done(); glued = true) {
    if (scanner.take(+blank)) glued = false;
    const char* start = scanner.at;
    const bool after_word = !tokens.empty() && is_letter(tokens.back().text.c_str()[0]);
    Token token{.glued = glued};
    if (scanner.take(x3::lit("E.M") >> -x3::lit('.'))) {
      token.text = "ENDMILL";
    } else if (scanner.take(+letter)) {
      token.text = scanner.since(start);
      scanner.take('.' >> !digit);
    } else if (!take_number(scanner, token, !(after_word && (glued || tokens.back().is("TOOL"))),
                            comma_is_point)) {
      scanner.take(any);
      token.text = scanner.since(start);
      if (token.is("( ) ; * [ ]") || token.text.empty()) continue;
    }
    tokens.push_back(std::move(token));
  }
  return tokens;
}

struct KindWords {
  std::string_view words;
  ToolKind kind;
  ToolEnd end;
};

/// The first row with a word in the text decides.
constexpr std::array<KindWords, 12> kind_words{{
    {"PROBE TASTER MESSTASTER", ToolKind::probe, ToolEnd::unknown},
    {"TAP GEWINDEBOHRER GEWINDEFORMER", ToolKind::tap, ToolEnd::unknown},
    {"REAMER REIBAHLE", ToolKind::reamer, ToolEnd::unknown},
    {"SPOT SPOTDRILL CENTERDRILL COUNTERSINK CSINK ANBOHRER ZENTRIERER ZENTRIERBOHRER SENKER",
     ToolKind::spot_drill, ToolEnd::unknown},
    {"DRILL BOHRER SPIRALBOHRER", ToolKind::drill, ToolEnd::unknown},
    {"BORING", ToolKind::boring_bar, ToolEnd::unknown},
    {"CHAMFER ENGRAVE ENGRAVER VBIT THREAD THREADMILL LOLLIPOP DOVETAIL TAPERED SAW WOODRUFF TSLOT BARREL "
     "KEYSEAT ROUNDER ROUNDING ROUNDOVER UNDERCUT SLITTING SCHEIBENFRAESER VIERTELKREISFRAESER "
     "ENTFRAESER ENTGRATER FASENFRAESER GEWINDEFRAESER",
     ToolKind::other, ToolEnd::unknown},
    {"BULL BULLNOSE BULLMILL TORUS TORIC TOROIDAL TORUSFRAESER", ToolKind::mill, ToolEnd::bull},
    {"BALL BALLNOSE BALLNOSED BALLEND BALLMILL BALLENDMILL BEM SPHER SPHERE SPHERICAL KUGEL KUGELFRAESER",
     ToolKind::mill, ToolEnd::ball},
    {"FLAT FLATEND SQUARE", ToolKind::mill, ToolEnd::flat},
    {"ENDMILL EM SCHAFT SCHAFTFRAESER FACEMILL", ToolKind::mill, ToolEnd::plain},
    {"MILL CUTTER FRAESER FREZA FRESA FRAISE MESSERKOPF", ToolKind::mill, ToolEnd::unknown},
}};

constexpr std::string_view diameter_words = "DIA DIAM DIAMETER DIAMETRE DIAMETRO DURCHMESSER DM TOOLDIA";
constexpr std::string_view tool_words = "TOOL CUTTER WERKZEUG WKZ TLDATA TOOLDIA";
constexpr std::string_view other_things =
    "HOLE HOLES BORE POCKET BOSS CIRCLE STOCK BLANK PART HOLDER SHANK NECK COLLET ARBOR TIP SHOULDER BODY "
    "PREVIOUS REFERENCE MIN MAX COMP COMPENSATION";

/// Wire-gauge drills 1 to 60 and letter drills, in thousandths of an inch.
constexpr std::array<float, 60> gauge_drills{
    228, 221,  213,   209, 205.5, 204,   201,  199,   196,  193.5, 191,  189,  185,   182, 180,
    177, 173,  169.5, 166, 161,   159,   157,  154,   152,  149.5, 147,  144,  140.5, 136, 128.5,
    120, 116,  113,   111, 110,   106.5, 104,  101.5, 99.5, 98,    96,   93.5, 89,    86,  82,
    81,  78.5, 76,    73,  70,    67,    63.5, 59.5,  55,   52,    46.5, 43,   42,    41,  40};
constexpr std::array<float, 26> letter_drills{234, 238, 242, 246, 250, 257, 261, 266, 272,
                                              277, 281, 290, 295, 302, 316, 323, 332, 339,
                                              348, 358, 368, 377, 386, 397, 404, 413};

class Description {
 public:
  Description(std::string_view text, Units units)
      : tokens_(tokens_of(in_plain_letters(text))), units_(units) {
    // FreeCAD writes this one in millimetres whatever the program's units.
    if (find("COMPENSATED") >= 0) units_ = Units::mm;
  }

  ToolText read() {
    read_kind();
    read_number();
    result_.about_a_tool = result_.number || find(tool_words) >= 0;
    if (!result_.about_a_tool && find("HOLE HOLES LEFT OVER STOCK BORE POCKET BOSS CIRCLE HOLDER") >= 0)
      return {};
    if (!read_apt_form() && !read_table_row()) {
      for (int i = 0; i < size(); ++i) read_key(i);
      read_prose_size();
      size_ball_by_radius();
    }
    if (!(result_.diameter > 0.01 && result_.diameter < 1000)) {
      result_.diameter.reset();
      result_.trust = Trust::none;
    }
    if (find("CARBIDE CRB VHM") >= 0) result_.carbide = true;
    if (find("HSS HSSE COBALT") >= 0) result_.carbide = false;
    return result_;
  }

 private:
  int size() const { return static_cast<int>(tokens_.size()); }
  const Token& at(int i) const {
    static const Token nothing;
    return i >= 0 && i < size() ? tokens_[i] : nothing;
  }
  int find(std::string_view words) const {
    for (int i = 0; i < size(); ++i) {
      if (at(i).is(words)) return i;
    }
    return -1;
  }
  double length(int i) const {
    return at(i).number * (at(i).unit > 0 ? at(i).unit : units_ == Units::inch ? 25.4 : 1);
  }

  /// The number after a key and its `=`, `:` or dash; or -1.
  int value_after(int key) const {
    int i = key + 1;
    while (at(i).is("= : - + #")) ++i;
    return at(i).is_number() && !at(i + 1).is("DEG GRAD") && i != number_at_ ? i : -1;
  }

  void read_kind() {
    for (const KindWords& row : kind_words) {
      kind_at_ = find(row.words);
      // "Tap drill" is a drill.
      if (kind_at_ < 0 || (row.kind == ToolKind::tap && at(kind_at_ + 1).is("DRILL"))) continue;
      // A slot drill is an end mill.
      if (row.kind == ToolKind::drill && at(kind_at_ - 1).is("SLOT")) {
        result_.kind = ToolKind::mill;
        result_.end = find("BALL BALLNOSE") >= 0 ? ToolEnd::ball : ToolEnd::plain;
        break;
      }
      result_.kind = row.kind;
      result_.end = row.end;
      break;
    }
    if (result_.kind == ToolKind::drill && find("CENTER CENTRE") >= 0) result_.kind = ToolKind::spot_drill;
    if (const int slot = find("NUTENFRAESER NUTFRAESER");
        at(slot - 1).is("T") || (at(slot - 1).is("-") && at(slot - 2).is("T")))
      result_.kind = ToolKind::other;
    if (result_.kind != ToolKind::mill || result_.end != ToolEnd::unknown) return;
    if (at(kind_at_ - 1).is("END FACE")) result_.end = ToolEnd::plain;
    if (at(kind_at_ - 1).is("SLOT FORM RADIUS")) result_.kind = ToolKind::other;
  }

  void read_number() {
    const auto accept = [&](int i) {
      if (i < 0 || !at(i).whole || at(i).unit != 0 || result_.number) return;
      result_.number = whole_number(at(i).number);
      number_at_ = i;
    };
    if (at(0).is("#") && at(2).is("D") && at(3).is("=")) accept(1);
    if (at(1).is("=") || is_table_row()) accept(0);
    for (int i = 0; i < size(); ++i) {
      const bool starts_word = !at(i).glued || !at(i - 1).is_number();
      if (at(i).is("T") && starts_word && (at(i + 1).glued || at(i + 1).is("="))) accept(value_after(i));
    }
    for (int i = 0; i < size(); ++i) {
      if (!at(i).is("TOOL WERKZEUG")) continue;
      const int value = value_after(at(i + 1).is("NO NR NUMBER") ? i + 1 : i);
      // "TOOL: 6 BALL" gives a size.
      if (!at(i + 1).is(": =") || value + 1 == size()) accept(value);
    }
  }

  /// LinuxCNC's old tool table: number, pocket, length, diameter.
  bool is_table_row() const {
    const int length_at = at(2).is("-") ? 3 : 2;
    return at(0).whole && at(1).whole && at(length_at).is_number() && at(length_at + 1).is_number() &&
           result_.kind != ToolKind::unknown;
  }

  bool read_table_row() {
    if (is_table_row()) set_diameter(length(at(2).is("-") ? 4 : 3), Trust::keyed);
    return is_table_row();
  }

  /// `TOOL/MILL,6,3,...` and `CUTTER/6,3,...`
  bool read_apt_form() {
    if (!at(0).is(tool_words) || !at(1).is("/")) return false;
    const int first = at(2).is_number() ? 2 : 4;
    if (!at(first).is_number() || !at(first + 2).is_number()) return false;
    set_diameter(length(first), Trust::keyed);
    result_.corner_radius = length(first + 2);
    result_.may_be_placeholder = true;
    return true;
  }

  void set_diameter(double diameter, Trust trust) {
    if (trust <= result_.trust) return;
    result_.diameter = diameter;
    result_.trust = trust;
  }

  /// Inch programs name metric cutters by a bare number: "6. BALL END MILL".
  double named_size(int i) const {
    const bool metric = at(i).unit == 0 && at(i).number >= 2 && find("FACE FACEMILL SHELL") < 0;
    return metric ? at(i).number : length(i);
  }

  void read_key(int i) {
    const Token& key = at(i);
    if (key.text.empty() || at(i - 1).is(other_things)) return;
    const int value = value_after(i);
    const bool assigned = value >= 0 && at(i + 1).is("= :");
    const bool glued = value == i + 1 && at(value).glued;
    const bool in_context = result_.about_a_tool || result_.kind != ToolKind::unknown || i == 0;
    if (key.is(diameter_words) && in_context) return read_diameter(i, value);
    if (key.is("D") && assigned && in_context) return set_diameter(length(value), Trust::keyed);
    // "D1 H1" are offset numbers.
    if (key.is("D") && glued && in_context && !at(value + 1).is("H") && !at(i - 2).is("H")) {
      return set_diameter(named_size(value), Trust::glued);
    }
    if (key.is("CR RAD RADIUS CORNER CORNERRADIUS ECKENRADIUS") || (key.is("R") && (assigned || glued))) {
      return read_radius(i, value);
    }
    if (key.is("FLUTE FLUTES FL FLT TEETH SCHNEIDEN") && !at(i + 1).is("LENGTH LEN")) {
      const bool counted_before = !assigned && at(i - 1).whole && i - 1 != number_at_;
      return set_flutes(counted_before ? i - 1 : at(i - 1).is("-") && !assigned ? i - 2 : value);
    }
    if (key.is("Z") && result_.diameter && (assigned || glued) && result_.kind == ToolKind::mill)
      return set_flutes(value);
    const bool nx_flute = key.is("F") && assigned && at(0).is("D") && at(value + 1).is("L");
    const bool flute_length = key.is("LENGTH LEN") && at(i - 1).is("FLUTE CUTTING CUT");
    if (value >= 0 && (nx_flute || flute_length || (key.is("LOC") && assigned)) && length(value) > 0) {
      result_.flute_length = length(value);
    }
  }

  void read_diameter(int key, int value) {
    const int before = at(key - 1).is("IN") ? key - 2 : key - 1;
    // In "1/4 DIA. 2 FLUTE" the size comes first; in "LEN. - 1 DIA. - .0625" it comes last.
    const bool sized_before = at(before).is_number() && before != number_at_ && !at(before).glued &&
                              !at(before - 1).is("- = : #") && !at(key + 1).is("OFF OFFSET = : -");
    const bool value_is_other = at(value + 1).is("FLUTE FLUTES FL");
    if (sized_before && (value < 0 || value_is_other || at(before).unit > 0)) {
      set_diameter(length(before), Trust::keyed);
    } else if (value >= 0) {
      set_diameter(length(value), Trust::keyed);
    }
  }

  void read_radius(int key, int value) {
    if (result_.corner_radius) return;
    const bool sized_before = at(key - 1).is_number() && key - 1 != number_at_ && !at(key).is("R") &&
                              !at(key + 1).is("= : -") && !at(key - 2).is("= : D");
    if (at(key).is("CORNER") && at(key + 1).is("RAD RADIUS") && !sized_before) return;
    const int chosen = sized_before ? key - 1 : value;
    if (chosen < 0) return;
    radius_at_ = chosen;
    if (at(key - 1).is(tool_words)) return set_diameter(2 * length(chosen), Trust::keyed);
    const bool metric_name = result_.trust == Trust::glued && result_.diameter == glued_number();
    result_.corner_radius = metric_name ? at(chosen).number : length(chosen);
  }

  double glued_number() const { return at(find("D") + 1).number; }

  void set_flutes(int i) {
    if (at(i).whole && at(i).number >= 1 && at(i).number <= 30) result_.flutes = whole_number(at(i).number);
  }

  bool could_be_size(int i) const {
    const bool counts_something = at(i + 1).is("DEG GRAD FLUTE FLUTES FL FLT F LOC LONG REACH OAL") ||
                                  (at(i + 1).is("X") && at(i + 1).glued && at(i).whole && !at(i + 2).glued) ||
                                  (at(i + 1).is("-") && at(i + 2).is("FLUTE FL"));
    const bool keyed =
        (at(i).glued && is_letter(at(i - 1).text.c_str()[0]) && i - 1 != kind_at_) ||
        (at(i - 1).is("= :") && i - 2 != number_at_ && !at(i - 2).is("TOOL NAME CUTTER WERKZEUG TC"));
    return at(i).is_number() && i != number_at_ && i != radius_at_ && !counts_something && !keyed;
  }

  /// A size beside the word for the tool's kind.
  void read_prose_size() {
    if (kind_at_ < 0) return;
    if (result_.kind == ToolKind::drill && read_drill_gauge()) return;
    const bool names_a_shape = result_.kind != ToolKind::mill || result_.end != ToolEnd::unknown;
    for (int i = 0; i < kind_at_; ++i) {
      if (!could_be_size(i) || (at(i).whole && at(i).unit == 0 && (!names_a_shape || kind_at_ - i > 3)))
        continue;
      // "2 DRILL" may be the second operation.
      if (at(i).whole && at(i).unit == 0 && result_.kind != ToolKind::mill && !result_.about_a_tool) continue;
      return set_diameter(named_size(i), Trust::prose);
    }
    int i = kind_at_ + 1;
    while (at(i).is("END MILL ENDMILL NOSE - :")) ++i;
    if (!could_be_size(i)) return;
    // "Drill2" and "Face1 8" are operations.
    if (at(i).unit > 0 || (!at(i).whole && !at(i).glued)) return set_diameter(named_size(i), Trust::prose);
    if (result_.end > ToolEnd::plain && result_.about_a_tool) set_diameter(named_size(i), Trust::glued);
  }

  /// Japanese catalogues name a ball mill by its radius alone.
  void size_ball_by_radius() {
    if (result_.end == ToolEnd::ball && result_.corner_radius)
      set_diameter(2 * *result_.corner_radius, Trust::glued);
  }

  bool read_drill_gauge() {
    const int mark = find("#"), letter = find("LET LETTER LTR");
    const int gauge = mark >= 0 && mark + 1 != number_at_ ? whole_number(at(mark + 1).number) : -1;
    if (gauge >= 1 && gauge <= 60) {
      set_diameter(gauge_drills.at(gauge - 1) * 0.0254, Trust::prose);
    } else if (letter >= 0 && at(letter + 1).text.size() == 1 && is_letter(at(letter + 1).text[0])) {
      set_diameter(letter_drills.at(at(letter + 1).text[0] - 'A') * 0.0254, Trust::prose);
    }
    return result_.trust == Trust::prose;
  }

  std::vector<Token> tokens_;
  Units units_;
  ToolText result_;
  int kind_at_ = -1, number_at_ = -1, radius_at_ = -1;
};

}  // namespace

ToolText read_tool_text(std::string_view text, Units units) { return Description(text, units).read(); }

}  // namespace gcfix::gcode
