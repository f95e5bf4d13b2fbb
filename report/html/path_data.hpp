#pragma once

#include <span>
#include <string>

#include "report/html/places.hpp"

namespace gcfix {

/// A program's path and blocks, for the page's scripts.
struct PathData {
  std::string json;                        ///< May stand in a script element.
  std::size_t points = 0, all_points = 0;  ///< Those that were kept, and those that there were.
};

/// Thins the samples until their description fits `most_bytes`. The blocks of `places` are always in it.
PathData describe_path(const Result& result, std::span<const NotablePlace> places, std::size_t most_bytes);

}  // namespace gcfix
