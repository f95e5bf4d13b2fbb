#include "gcode/reading/tool_tokens.hpp"

#include <algorithm>
// Boost 1.83 forgets to include the first in the second.
#include <boost/spirit/home/support/char_encoding/iso8859_1.hpp>
#include <boost/spirit/home/x3/string/literal_string.hpp>

#include "base/text.hpp"
#include "gcode/reading/letters.hpp"
#include "gcode/reading/scanner.hpp"

namespace gcfix::gcode {
namespace {

using namespace token;

/// UTF-8, then the single bytes of Latin-1.
constexpr std::pair<std::string_view, std::string_view> translations[] = {{"Ø", " DIA "},
                                                                          {"ø", " DIA "},
                                                                          {"⌀", " DIA "},
                                                                          {"φ", " DIA "},
                                                                          {"Φ", " DIA "},
                                                                          {"°", "DEG "},
                                                                          {"º", "DEG "},
                                                                          {"度", "DEG "},
                                                                          {"ä", "AE"},
                                                                          {"Ä", "AE"},
                                                                          {"á", "A"},
                                                                          {"ó", "O"},
                                                                          {"é", "E"},
                                                                          {"球", " BALL "},
                                                                          {"平头", " FLAT "},
                                                                          {"平底", " FLAT "},
                                                                          {"圆鼻", " BULL "},
                                                                          {"立铣刀", " ENDMILL "},
                                                                          {"钻", " DRILL "},
                                                                          {"倒角", " CHAMFER "},
                                                                          {"雕刻", " ENGRAVE "},
                                                                          {"锥度", " TAPERED "},
                                                                          {"ボール", " BALL "},
                                                                          {"ドリル", " DRILL "},
                                                                          {"面取", " CHAMFER "},
                                                                          {"テーパ", " TAPERED "},
                                                                          {"сверло", " DRILL "},
                                                                          {"Сверло", " DRILL "},
                                                                          {"СВЕРЛО", " DRILL "},
                                                                          {"сферич", " BALL "},
                                                                          {"Сферич", " BALL "},
                                                                          {"СФЕРИЧ", " BALL "},
                                                                          {"фасоч", " CHAMFER "},
                                                                          {"Фасоч", " CHAMFER "},
                                                                          {"ФАСОЧ", " CHAMFER "},
                                                                          {"гравир", " ENGRAVE "},
                                                                          {"Гравир", " ENGRAVE "},
                                                                          {"ГРАВИР", " ENGRAVE "},
                                                                          {"конич", " TAPERED "},
                                                                          {"Конич", " TAPERED "},
                                                                          {"КОНИЧ", " TAPERED "},
                                                                          {"\xD8", " DIA "},
                                                                          {"\xF8", " DIA "},
                                                                          {"\xB0", "DEG "},
                                                                          {"\xC4", "AE"},
                                                                          {"\xE4", "AE"}};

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
            ? std::end(translations)
            : std::find_if(std::begin(translations), std::end(translations), [&](const auto& entry) {
                return text.substr(at).starts_with(entry.first) && (entry.first.size() > 1 || alone);
              });
    if (known != std::end(translations)) {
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
bool take_fraction(Scanner& scanner, ToolToken& token, bool mixed) {
  Scanner ahead = scanner;
  Decimal whole, top, bottom;
  if (mixed && !(ahead.take(decimal, whole) && whole.separator == 0 && whole.value < 4 &&
                 ahead.take(x3::lit('-') | ' ' | '+'))) {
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

bool take_number(Scanner& scanner, ToolToken& token, bool may_be_mixed, bool comma_is_point) {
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

/// APT and CutViewer write `TOOL/DRILL,8,118,40`, where commas part the values.
bool lists_values(const std::string& text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) return false;
  const std::size_t start = text.find_first_not_of("(;$ \t");
  return is_among(trimmed(std::string_view(text).substr(start, slash - start)), "TOOL TLDATA CUTTER");
}

std::vector<ToolToken> tokens_of(const std::string& text) {
  std::vector<ToolToken> tokens;
  const bool comma_is_point = text.find('.') == std::string::npos && !lists_values(text);
  Scanner scanner(text);
  for (bool glued = false; !scanner.done(); glued = true) {
    if (scanner.take(+blank)) glued = false;
    const char* start = scanner.at;
    const bool after_word = !tokens.empty() && is_letter(tokens.back().text.c_str()[0]);
    ToolToken token{.glued = glued};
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

}  // namespace

bool ToolToken::is(std::string_view list) const { return is_among(text, list); }

bool ToolToken::starts_with(std::string_view list) const {
  while (!list.empty() && !text.empty()) {
    const std::size_t end = std::min(list.find(' '), list.size());
    if (text.starts_with(list.substr(0, end))) return true;
    list.remove_prefix(std::min(end + 1, list.size()));
  }
  return false;
}

ToolTokens::ToolTokens(std::string_view text) : tokens_(tokens_of(in_plain_letters(text))) {}

const ToolToken& ToolTokens::at(int i) const {
  static const ToolToken nothing;
  return i >= 0 && i < size() ? tokens_[i] : nothing;
}

int ToolTokens::find(std::string_view words) const {
  for (int i = 0; i < size(); ++i) {
    if (at(i).is(words)) return i;
  }
  return -1;
}

}  // namespace gcfix::gcode
