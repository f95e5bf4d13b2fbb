#pragma once

#include <algorithm>
#include <cstddef>

namespace gcfix {

namespace detail {

template <class Excess, class Keep>
void simplify_span(std::size_t first, std::size_t last, const Excess& excess, const Keep& keep) {
  std::size_t worst = first;
  double most = 1;
  for (std::size_t i = first + 1; i < last; ++i) {
    const double value = excess(first, i, last);
    if (value > most) {
      most = value;
      worst = i;
    }
  }
  if (worst == first) return keep(last);
  simplify_span(first, worst, excess, keep);
  simplify_span(worst, last, excess, keep);
}

}  // namespace detail

/// Douglas-Peucker. Calls `keep(index)` in order for the points after `first` that are needed, `last`
/// among them. `excess(a, i, b)` is over 1 where point i is too far from the chord from a to b.
template <class Excess, class Keep>
void simplify(std::size_t first, std::size_t last, const Excess& excess, const Keep& keep) {
  // Windows bound the recursion's depth and its quadratic worst case.
  constexpr std::size_t window = 256;
  for (std::size_t from = first; from < last; from += window) {
    detail::simplify_span(from, std::min(last, from + window), excess, keep);
  }
}

}  // namespace gcfix
