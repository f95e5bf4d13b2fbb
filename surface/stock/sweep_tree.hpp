#pragma once

#include <array>
#include <limits>

#include "surface/stock/track.hpp"

namespace gcfix::surface {

inline constexpr std::int32_t no_sweep = -1;
inline constexpr std::int32_t end_of_time = std::numeric_limits<std::int32_t>::max();

/// The sweeps from `since` up to, but not including, `before`.
struct Period {
  std::int32_t before = end_of_time, since = 0;

  bool holds(std::int32_t sweep) const { return sweep >= since && sweep < before; }
};

/// Between two unit vectors, or the one and the other's opposite.
inline float sine_between(Vec3f a, Vec3f b) { return norm(cross(a, b)); }

/// The sweeps of one cutter shape in an eight-way tree of boxes. Its size follows the length of the path,
/// not the area of the die, and it never changes, so any moment of the program can be asked about at once.
struct SweepTree {
  template <class T>
  using Eight = std::array<T, 8>;

  /// Positions are those of the cutter's core: the tip raised by the corner radius.
  struct Leaf {
    std::array<Eight<float>, 3> from, step;
    Eight<std::int32_t> sweep;
  };
  struct Node {
    std::array<Eight<float>, 3> low, high;
    Eight<std::int32_t> first_sweep, last_sweep;
  };

  /// Every sweep under a slot runs along `direction`, one way or the other, to within the sine `spread`. That
  /// is infinite if a pass starts, ends or turns back there.
  struct Bearing {
    Vec3f direction;
    float spread = 0;
  };

  SweepTree() = default;
  SweepTree(std::span<const TrackPoint> track, std::uint16_t shape, const Cutter& cutter);

  Cutter cutter;
  std::vector<Leaf> leaves;
  /// The root first. Node i has children 8i to 8i + 7 in the next level, or among the leaves.
  std::vector<std::vector<Node>> levels;
  std::vector<std::vector<Bearing>> bearings;  ///< Like `levels`, with one for each slot.
};

SweepTree::Bearing bearing_of(std::span<const TrackPoint> track, std::int32_t sweep);

/// Of the sweeps of the period that hold the point with `margin` to spare, one of those that pass nearest it;
/// or `no_sweep`.
std::int32_t covering_sweep(const SweepTree& tree, Vec3f point, Period period, float margin = 0);

/// The first of all the sweeps that hold the point with `margin` to spare, if it comes before `before`.
std::int32_t earliest_covering_sweep(const SweepTree& tree, Vec3f point, std::int32_t before, float margin);

/// Up to 32 points, a bit for each.
using PointMask = std::uint32_t;
/// Several times quicker than `covering_sweep` for points that no sweep holds. It errs towards yes.
PointMask maybe_covered(const SweepTree& tree, std::span<const Vec3f> points, Period period);

/// Looks for the pass next to the one through `tip`.
struct NeighbourSearch {
  Vec3f tip, along,
      beside;  ///< The neighbour has to lie more `beside` than `along`, by `least_beside` or more.
  float least_beside = 0;
  Vec3f target;     ///< Of such tip positions, the nearest to this is wanted,
  float reach = 0;  ///< and no farther from it than this.
};

/// The sweep, or `no_sweep`.
std::int32_t neighbouring_sweep(const SweepTree& tree, const NeighbourSearch& search);

}  // namespace gcfix::surface
