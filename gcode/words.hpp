#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "gcode/program.hpp"

namespace gcfix::gcode {

/// Bytes `begin` to `end` of a line.
struct Span {
  std::uint16_t begin = 0, end = 0;

  bool empty() const { return begin == end; }
  std::string_view in(std::string_view line) const { return line.substr(begin, end - begin); }
};

enum class ValueKind : std::uint8_t {
  none,        ///< A bare name: `SUPA`, `L`, `CC`, `TOOL`.
  literal,     ///< `Word::number` holds it.
  expression,  ///< `#1`, `[1+2]`, `=R10*2`, `+Q50`.
  keyword,     ///< Klartext: `MAX` of `FMAX` or `F MAX`, `AUTO`, `L` of `RL`, `R` of `RR`, `+` of `DR+`.
  text,        ///< `"NAME"`; the span leaves out the quotes.
  arguments,   ///< `CYCLE81(1,2)`; the span leaves out the parentheses.
};

/// Whether the word itself says what it counts from.
enum class Reference : std::uint8_t {
  modal,        ///< G90/G91 decides; in Klartext that means absolute.
  incremental,  ///< `IX+1`, `IPA+90`, `X=IC(1)`.
  absolute,     ///< `X=AC(1)`, `I=AC(1)`.
};

/// Up to eight upper-case letters as one number, to compare and to switch on.
constexpr std::uint64_t name_code(std::string_view name) {
  std::uint64_t code = 0;
  for (const char letter : name) code = (code << 8U | code >> 56U) ^ static_cast<unsigned char>(letter);
  return code;
}

struct Word {
  double number = 0;       ///< The literal as written: in the file's units, `X10` gives 10 in any dialect.
  std::uint64_t name = 0;  ///< `name_code` of the address in upper case; `IX` gives X, `IPA` gives PA.
  Span whole;
  Span value;  ///< With its sign; without `=`, `IC(` or `AC(`. Replacing it by a literal gives a valid word.
  ValueKind kind = ValueKind::none;
  Reference reference = Reference::modal;
  char separator = 0;         ///< Of a literal: '.', ',' or 0.
  std::uint8_t decimals = 0;  ///< Digits after the separator.

  /// The address if it is one letter, else 0.
  char letter() const { return name < 128 ? static_cast<char>(name) : '\0'; }
  bool is(std::string_view address) const { return name == name_code(address); }
  bool is(char address, double literal) const {
    return letter() == address && kind == ValueKind::literal && number == literal;
  }
};

/// One line, split. Every byte that is in no span is blank, padding or Klartext's `~`.
/// Keep one and hand it to `split_line` again and again: nothing is allocated or cleared.
struct Block {
  static constexpr std::size_t max_words = 64, max_comments = 8;

  std::span<const Word> words() const { return {word_store.data(), word_count}; }
  /// With their delimiters. The last one also covers any comments beyond `max_comments`.
  std::span<const Span> comments() const { return {comment_store.data(), comment_count}; }
  /// The first word with this address, or null.
  const Word* find(std::string_view address) const {
    for (const Word& word : words()) {
      if (word.is(address)) return &word;
    }
    return nullptr;
  }

  Span delete_mark;  ///< `/` or `/2`.
  Span number;       ///< `N10`, or Klartext's `10`. It is not among the words.
  std::uint32_t number_value = 0;
  Span label;      ///< Siemens `NAME:`, without the colon.
  Span statement;  ///< The rest of a line that is not made of words: `#1=2`, `o100 sub`, `IF ...`, `%`.
  bool continued = false;  ///< Klartext: ends in `~`.
  bool malformed = false;  ///< `statement` is where splitting failed.

  std::size_t word_count = 0, comment_count = 0;
  std::array<Word, max_words> word_store;
  std::array<Span, max_comments> comment_store;
};

/// Longer lines are refused on reading.
inline constexpr std::size_t max_line_length = 16'000;

/// `line` comes without its line end. Never throws.
void split_line(std::string_view line, Dialect dialect, Block& block);

}  // namespace gcfix::gcode
