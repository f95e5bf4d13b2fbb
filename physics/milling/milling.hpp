#pragma once

#include <functional>
#include <optional>

#include "physics/milling/beam.hpp"
#include "physics/milling/deflection.hpp"
#include "physics/milling/regeneration.hpp"
#include "physics/milling/scatter.hpp"
#include "physics/milling/vibration.hpp"

namespace gcfix::physics {

/// Where the cutter makes finished surface: a point, or a line up its flank.
struct SurfaceContact {
  Vec3f normal;
  float low = 0, high = 0;  ///< Heights above the tip.
};

/// A mill in its holder, cutting one material.
class Mill {
 public:
  struct Description {
    double radius = 0;
    int flutes = 2;
    double helix_deg = 30;
    Beam beam;
    double deflection_scale = 1;
    Coefficients coefficients;
    std::optional<CoefficientRange> range;  ///< Of catalogue coefficients.
  };
  explicit Mill(const Description& description);

  struct Cut {
    Vec3f feed_per_tooth;
    bool clockwise = true;
    std::optional<SurfaceContact> contact;
    const Responses* responses = nullptr;  ///< Static if absent.
    float negligible_dn = HUGE_VALF;       ///< Up to this, `Load::dn_grazing` is not worth finding.
  };
  struct Outcome {
    Load load;
    Response::PerCase dn{};  ///< At the programmed feed, for each case of the response.
  };

  /// ΔN is read at the instant a flute passes the contact; along a line it is the middle of its range.
  Outcome cut(const Engagement& arcs, const Cut& cut) const;

  /// For chatter. An anticlockwise cut is given as its mirror image, which is just as stable.
  CutShape shape(const Engagement& arcs, const Cut& cut) const;
  ToothPeriod tooth_period(const Engagement& arcs, const Cut& cut) const;

  /// What a `Response` for this mill is made with.
  int steps_per_tooth() const { return steps_.count; }

 private:
  /// A function of the heights of load and reading, tabulated.
  class HeightTable {
   public:
    HeightTable(double length, const std::function<double(double, double)>& function);
    float operator()(float load_height, float read_height) const;

   private:
    static constexpr int heights = 33;
    float step_;
    std::vector<float> values_;
  };

  Outcome cut_clockwise(const Engagement& arcs, const Cut& cut, bool by_coefficient) const;
  std::span<const Passing> passings_of(const SurfaceContact& contact, float load_height, float load_spread,
                                       std::span<Passing> room) const;
  std::pair<float, float> beyond_scales(const ToothForces& forces, const ContactLine& line,
                                        const Responses* responses) const;
  float share_of_tip(const Engagement& arcs) const;

  ToothSteps steps_;
  Coefficients coefficients_;
  std::optional<CoefficientRange> range_;
  Scatter scatter_;
  float lag_per_mm_;
  HeightTable compliance_;
  std::optional<HeightTable> least_share_;  ///< Of `compliance_`, where that was measured at the tip.
};

}  // namespace gcfix::physics
