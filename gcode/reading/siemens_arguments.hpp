#pragma once

#include "gcode/reading/run.hpp"

namespace gcfix::gcode {

/// The arguments of a Siemens call.
class Arguments {
 public:
  Arguments(const Run& run, const Word& word);

  std::string_view text(std::size_t index) const { return index < texts_.size() ? texts_[index] : ""; }
  /// An empty argument is 0.
  double number(std::size_t index) const {
    return text(index).empty() ? 0 : run_.formula(text(index)).number();
  }
  double length(std::size_t index) const { return number(index) * run_.machine.unit(); }
  Vec3 point(std::size_t index) const { return {length(index), length(index + 1), length(index + 2)}; }
  /// A decimal digit of a mode argument; `place` is 1, 10, ...
  int digit(std::size_t index, int place) const { return whole_number(number(index)) / place % 10; }

 private:
  const Run& run_;
  std::vector<std::string_view> texts_;
};

/// CYCLE81 to CYCLE89 and CYCLE840 all begin RTP, RFP, SDIS, DP, DPR.
Drilling drilling_of(int cycle, const Arguments& arguments);

}  // namespace gcfix::gcode
