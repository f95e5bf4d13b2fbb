#pragma once

#include <numbers>

namespace gcfix {

inline constexpr double pi = std::numbers::pi;
constexpr double radians(double angle_deg) { return angle_deg * pi / 180; }
constexpr double degrees(double angle_rad) { return angle_rad * 180 / pi; }

}  // namespace gcfix
