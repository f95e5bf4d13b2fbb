#pragma once

#include <span>
#include <string>

#include "base/vec3.hpp"

namespace gcfix::sample {

/// The blocks of an operation as a Fanuc post writes them: only the words that change.
class NcText {
 public:
  void comment(const std::string& text);
  void rapid(Vec3 to);
  void line(Vec3 to, double feed);
  /// Anticlockwise in the XY plane.
  void arc(Vec3 to, Vec3 centre, double feed);
  /// As few lines as keep within `tolerance` of the points; the tool stands at the first.
  void polyline(std::span<const Vec3> points, double tolerance, double feed);

  Vec3 position() const { return position_; }
  double lowest() const { return lowest_; }
  const std::string& text() const { return text_; }

 private:
  void block(int motion, Vec3 to, const std::string& centre_words, double feed);

  std::string text_;
  Vec3 position_{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  int motion_ = -1;
  double feed_ = 0;
  double lowest_ = HUGE_VAL;
};

/// Three decimals at most, and always a decimal point.
std::string nc_number(double value);

}  // namespace gcfix::sample
