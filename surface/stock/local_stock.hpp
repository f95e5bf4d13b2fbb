#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "surface/stock/free_sweeps.hpp"

namespace gcfix::surface {

class Model;

/// Holds the points p, taken from the tool's tip, with `dot(normal, p) < offset`.
struct HalfSpace {
  Vec3f normal;
  float offset = 0;
};

struct HalfSpaces {
  std::array<HalfSpace, 10> items;
  int count = 0;

  void add(HalfSpace space) {
    if (count < static_cast<int>(items.size())) items[count++] = space;
  }
};

/// The material before any simulated cut: within the box and the model, and either under all of `convex`
/// or under one of `concave`. The box and the model are in the workpiece; the half-spaces describe an
/// allowance near one position of the tool.
struct Blank {
  Box box{{-1e9, -1e9, -1e9}, {1e9, 1e9, 1e9}};
  const Model* model = nullptr;
  HalfSpaces convex, concave;

  bool has_top() const { return box.high.z < 1e8; }
};

struct NearSweep {
  Vec3f from, step;  ///< Of the cutter's core.
  float per_length2 = 0, per_length2_xy = 0;
  float core = 0, corner = 0;
  std::int32_t index = 0;
  bool used = false;  ///< It has removed a point that no sweep before it in the list did.
};

/// A sweep that is not upright in the frame of the local stock, or not of a plain cutter.
struct NearFreeSweep {
  FreeSweep sweep;
  const Cutter* cutter = nullptr;
  std::int32_t index = 0;
  bool used = false;
  float widest_from = 0,
        widest_to = 0;  ///< The heights between which a profile is a cylinder of its whole reach.
};

/// The blank less the few sweeps that are known to matter around one position of the tool.
struct LocalStock {
  Rotation frame;  ///< From the coordinates of `tip`, `sweeps` and all points to the workpiece's.
  Vec3f tip;
  Blank blank;
  std::vector<NearSweep> sweeps;
  std::vector<NearFreeSweep> free_sweeps;
};

/// Points about the tool's axis, in columns that are padded for vector code.
struct PolarPoints {
  static constexpr int capacity = 256;
  std::array<float, capacity> radius{}, height{}, azimuth{};

  void set(int i, float to_radius, float to_height, float to_azimuth) {
    radius[i] = to_radius;
    height[i] = to_height;
    azimuth[i] = to_azimuth;
  }
};

/// Arcs about the axis, each tested at `nodes` points (at most 31) from its start onwards.
struct Rings {
  PolarPoints start;
  std::array<float, PolarPoints::capacity> spacing{};
  std::array<std::int32_t, PolarPoints::capacity> hits{};  ///< The answer: a bit for each node in material.
  int count = 0, nodes = 1;

  /// From the tool's tip.
  Vec3f node(int ring, int index) const {
    const float azimuth = start.azimuth[ring] + spacing[ring] * index;
    return {start.radius[ring] * std::cos(azimuth), start.radius[ring] * std::sin(azimuth),
            start.height[ring]};
  }
};

/// Pairs of a point in material and one that is not.
struct Brackets {
  PolarPoints inside, outside;
  std::array<float, PolarPoints::capacity> share{};  ///< The answer: how far out the material reaches.
  int count = 0;
};

void scan_rings(LocalStock& stock, Rings& rings);
void bisect_brackets(LocalStock& stock, Brackets& brackets);

}  // namespace gcfix::surface
