#include "samples/generator/nc_text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace gcfix::sample {

std::string nc_number(double value) {
  std::string digits = fmt::format("{:.3f}", std::round(value * 1000) / 1000 + 0.0);
  digits.erase(digits.find_last_not_of('0') + 1);
  return digits;
}

void NcText::comment(const std::string& text) { text_ += "(" + text + ")\n"; }

void NcText::rapid(Vec3 to) { block(0, to, "", feed_); }

void NcText::line(Vec3 to, double feed) { block(1, to, "", feed); }

void NcText::arc(Vec3 to, Vec3 centre, double feed) {
  block(3, to, fmt::format(" I{} J{}", nc_number(centre.x - position_.x), nc_number(centre.y - position_.y)),
        feed);
}

void NcText::polyline(std::span<const Vec3> points, double tolerance, double feed) {
  for (std::size_t start = 0, end = 1; end < points.size(); ++end) {
    const auto strays = [&](Vec3 point) {
      return norm(cross(point - points[start], unit(points[end + 1] - points[start]))) > tolerance;
    };
    if (end + 1 < points.size() && std::none_of(&points[start], &points[end + 1], strays)) continue;
    line(points[end], feed);
    start = end;
  }
}

void NcText::block(int motion, Vec3 to, const std::string& centre_words, double feed) {
  std::string words;
  for (int axis = 0; axis < 3; ++axis) {
    if (nc_number(to[axis]) != nc_number(position_[axis]))
      words += fmt::format(" {}{}", "XYZ"[axis], nc_number(to[axis]));
  }
  if (words.empty()) return;
  words += centre_words;
  if (feed != feed_) words += " F" + nc_number(feed);
  text_ += (motion != motion_ || motion == 3 ? fmt::format("G0{}{}", motion, words) : words.substr(1)) + "\n";
  position_ = to;
  motion_ = motion;
  feed_ = feed;
  lowest_ = std::min(lowest_, to.z);
}

}  // namespace gcfix::sample
