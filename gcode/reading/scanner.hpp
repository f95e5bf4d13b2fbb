#pragma once

#include <array>
#include <boost/spirit/home/x3/char.hpp>
#include <boost/spirit/home/x3/core.hpp>
#include <boost/spirit/home/x3/operator.hpp>
#include <cmath>
#include <cstdint>
#include <string_view>

#include "gcode/reading/letters.hpp"

/// The tokens that all dialects share. Only the lexer and the expression reader include this.
namespace gcfix::gcode::token {

namespace x3 = boost::spirit::x3;

/// One byte that passes a test. X3's own classes ask the locale, and assert on bytes above 127.
template <bool (*Test)(char)>
struct ByteClass : x3::char_parser<ByteClass<Test>> {
  using attribute_type = x3::unused_type;
  static constexpr bool has_attribute = false;
  template <class Context>
  bool test(char byte, const Context& /*context*/) const {
    return Test(byte);
  }
};

constexpr bool is_any(char /*byte*/) { return true; }
constexpr ByteClass<is_any> any;
constexpr ByteClass<is_blank> blank;
constexpr ByteClass<is_digit> digit;
constexpr ByteClass<is_letter> letter;
constexpr auto blanks = *blank;
constexpr auto sign = x3::lit('+') | '-';
constexpr auto name_start = letter | '_' | '$';
constexpr auto identifier = name_start >> *(letter | digit | '_');
constexpr auto quoted = '"' >> *(any - '"') >> '"';
constexpr auto angled = '<' >> *(any - '>') >> '>';

struct Decimal {
  double value = 0;
  char separator = 0;
  std::uint8_t decimals = 0;
};

/// Digits with an optional point and no exponent, since E is an address. Unlike `x3::double_` it keeps
/// the way the number was written, which the writer copies.
struct DecimalParser : x3::parser<DecimalParser> {
  using attribute_type = Decimal;
  static constexpr bool has_attribute = true;
  constexpr explicit DecimalParser(char other_separator) : other_separator(other_separator) {}

  template <class Context, class RuleContext, class Attribute>
  bool parse(const char*& first, const char* last, const Context& /*context*/, RuleContext& /*rule*/,
             Attribute& result) const {
    static constexpr std::array<double, 19> powers{1,    1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                                                   1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};
    constexpr std::int64_t full = 100'000'000'000'000'000;
    const char* at = first;
    std::int64_t digits = 0;
    bool overflow = false;
    for (; at != last && is_digit(*at); ++at) {
      overflow = digits >= full;
      if (!overflow) digits = digits * 10 + (*at - '0');
    }
    Decimal number;
    if (at != last && (*at == '.' || *at == other_separator)) {
      number.separator = *at++;
      for (; at != last && is_digit(*at); ++at) {
        if (digits >= full || number.decimals + 1U == powers.size()) continue;
        digits = digits * 10 + (*at - '0');
        ++number.decimals;
      }
    }
    if (at - first == (number.separator != 0 ? 1 : 0)) return false;
    number.value = overflow ? 1e18 : static_cast<double>(digits) / powers[number.decimals];
    if constexpr (std::is_same_v<Attribute, Decimal>) result = number;
    first = at;
    return true;
  }

  char other_separator;
};

constexpr DecimalParser decimal('.'), decimal_or_comma(',');

/// A place in a text, moved on by X3 parsers.
struct Scanner {
  explicit Scanner(std::string_view text) : begin(text.data()), at(begin), end(begin + text.size()) {}

  template <class Parser>
  bool take(const Parser& parser) {
    return x3::as_parser(parser).parse(at, end, x3::unused, x3::unused, x3::unused);
  }
  bool take(const DecimalParser& parser, Decimal& number) {
    return parser.parse(at, end, x3::unused, x3::unused, number);
  }
  template <class Parser>
  bool sees(const Parser& parser) const {
    return Scanner(*this).take(parser);
  }
  /// `upper_word` in either case.
  bool take_text(std::string_view upper_word) {
    if (!starts_as(rest(), upper_word)) return false;
    at += upper_word.size();
    return true;
  }
  /// From an opening bracket to its partner. Brackets in quotes do not count.
  bool take_group(char open, char close) {
    Scanner ahead = *this;
    if (!ahead.take(open)) return false;
    for (int depth = 1; depth > 0;) {
      if (ahead.done()) return false;
      depth += static_cast<int>(*ahead.at == open) - static_cast<int>(*ahead.at == close);
      ahead.take(quoted | any);
    }
    at = ahead.at;
    return true;
  }

  bool done() const { return at == end; }
  /// In upper case; 0 at the end.
  char next() const { return done() ? '\0' : upper(*at); }
  std::string_view rest() const { return {at, static_cast<std::size_t>(end - at)}; }
  std::string_view since(const char* start) const { return {start, static_cast<std::size_t>(at - start)}; }

  const char* begin;
  const char* at;
  const char* end;
};

}  // namespace gcfix::gcode::token
