#pragma once

#include <cstddef>

/// Past these a program is refused. docs/dialects.md states them.
namespace gcfix::gcode::limits {

inline constexpr std::size_t file_bytes = std::size_t{1} << 30U;
inline constexpr std::size_t lines = 30'000'000;
inline constexpr std::size_t call_depth = 64;
inline constexpr std::size_t open_jumps = 1000;
inline constexpr int bracket_depth = 100;
inline constexpr double coordinate_mm = 100'000;
inline constexpr double arc_radius_mm = 1e8;
inline constexpr double arc_turns = 10'000;
inline constexpr double feed = 1e7;
inline constexpr double rpm = 1e6;
inline constexpr std::size_t tools = 10'000;

}  // namespace gcfix::gcode::limits
