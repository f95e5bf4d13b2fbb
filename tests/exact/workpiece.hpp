#pragma once

#include <functional>
#include <vector>

#include "base/vec3.hpp"

namespace gcfix::exact {

/// Whether a point lies in the material before any cut. It may be called from several threads.
using Solid = std::function<bool(Vec3)>;
Solid block(Vec3 low, Vec3 high);

/// A flat, bull-nose or ball cutter, as high as need be.
struct Shape {
  double radius = 3, corner_radius = 3;
};

/// A solid less everything that cutters have swept. Nothing is put on a grid.
class Workpiece {
 public:
  explicit Workpiece(Solid solid) : solid_(std::move(solid)) {}

  /// Puts a cutter's tip at a point; `sweep_to` then moves it in a straight line.
  void start(Shape shape, Vec3 tip);
  void sweep_to(Vec3 tip);

  /// Answers for points within `reach` of a vertical axis, until the next sweep.
  class Probe {
   public:
    Probe(const Workpiece& workpiece, Vec3 axis, double reach);
    bool is_material(Vec3 point);

   private:
    struct Branch {
      std::size_t trail = 0, level = 0, index = 0;
    };
    void gather(Branch branch, Vec3 axis, double reach);
    bool swept(Branch branch, Vec3 point);

    const Workpiece& workpiece_;
    std::vector<Branch> near_;
    Branch last_hit_;
    bool has_hit_ = false;
  };

 private:
  /// 2^level consecutive sweeps: the tip stays within `stray` of the chord.
  struct Bundle {
    Vec3 from, to;
    double stray = 0;
  };
  struct Trail {
    Shape shape;
    Vec3 tip;
    std::vector<std::vector<Bundle>> levels;
  };

  Solid solid_;
  std::vector<Trail> trails_;
};

}  // namespace gcfix::exact
