#pragma once

#include <algorithm>

#include "gcode/reading/run.hpp"

namespace gcfix::gcode {

/// A set of addresses.
consteval std::uint32_t letters(std::string_view addresses) {
  std::uint32_t mask = 0;
  for (const char letter : addresses) mask |= 1U << (letter - 'A');
  return mask;
}

/// The words of one ISO block by letter. G and M codes are counted in tenths: G54.1 is 541.
class IsoWords {
 public:
  /// False if the block holds anything that cannot be a word of a milling program.
  bool gather(Run& run);

  bool has(char letter) const { return (given_ >> (letter - 'A') & 1U) != 0; }
  bool has_any(std::uint32_t mask) const { return (given_ & mask) != 0; }
  bool has_point(char letter) const { return words_[letter - 'A']->separator != 0 || !is_literal(letter); }
  bool is_literal(char letter) const { return words_[letter - 'A']->kind == ValueKind::literal; }
  /// As written; unknown if the word is missing.
  double operator[](char letter) const { return has(letter) ? values_[letter - 'A'] : unknown; }
  std::span<const int> g_codes() const { return {g_codes_.data(), g_count_}; }
  std::span<const int> m_codes() const { return {m_codes_.data(), m_count_}; }
  bool has_g(int code) const {
    return std::find(g_codes().begin(), g_codes().end(), code) != g_codes().end();
  }
  bool has_m(int code) const {
    return std::find(m_codes().begin(), m_codes().end(), code) != m_codes().end();
  }

  bool rounds_corner = false;  ///< `,R` or `,C`.

 private:
  std::uint32_t given_ = 0;
  std::array<double, 26> values_{};
  std::array<const Word*, 26> words_{};
  std::array<int, Block::max_words> g_codes_{}, m_codes_{};
  std::size_t g_count_ = 0, m_count_ = 0;
};

inline constexpr std::uint32_t axis_letters = letters("XYZABCUVW");

/// Macro B statements and O-words.
void run_iso_statement(Run& run);
/// M97, M98 or M198.
void call_subprogram(Run& run, const IsoWords& words, int m_code);
/// G65.
void call_macro(Run& run, const IsoWords& words);

}  // namespace gcfix::gcode
