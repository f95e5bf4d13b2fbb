#pragma once

// How the tool's modes carry a motion over one tooth period of a cut that is lumped into short blows.

#include <span>
#include <vector>

#include "physics/milling/stability.hpp"

namespace gcfix::physics {

/// A mode, with time counted in tooth periods.
struct Oscillator {
  int axis = 0;
  double decay = 0, turn = 0;  ///< Per tooth period; `turn` in radians.
  double gain = 0;             ///< The amplitude that a unit impulse starts.

  double readiness() const { return gain / decay; }
};

inline constexpr int most_oscillators = 6, most_terms = 72;

/// A stretch of the cut, lumped at its centre.
struct Blow {
  double time = 0;
  CuttingStiffness impulse;
};

/// The transition M(w) under the gain w, or going backwards a matrix with the eigenvalues of its inverse.
/// Each oscillator has two states: its displacement, and that of a quarter period later. The entries are
/// polynomials that are cut off after `terms`, and are written to `entries` row by row.
void find_transition(std::span<const Oscillator> oscillators, std::span<const Blow> blows, bool backwards,
                     int terms, double* entries);

}  // namespace gcfix::physics
