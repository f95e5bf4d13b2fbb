#pragma once

#include <algorithm>

#include "gcode/reading/survey.hpp"
#include "gcode/words.hpp"

namespace gcfix::gcode {

/// Number style is judged from this many lines at the start.
inline constexpr std::uint32_t sample_lines = 2000;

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

inline bool has_code(const Block& block, char letter, std::initializer_list<double> codes) {
  return std::any_of(block.words().begin(), block.words().end(), [&](const Word& word) {
    return word.letter() == letter && word.kind == ValueKind::literal &&
           std::any_of(codes.begin(), codes.end(),
                       [&](double code) { return std::abs(word.number - code) < 0.01; });
  });
}

}  // namespace gcfix::gcode
