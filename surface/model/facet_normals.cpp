// A mesh has lost the difference between a curved face and an edge; this guesses it back.
#include <algorithm>
#include <numeric>

#include "base/angles.hpp"
#include "surface/model/sources.hpp"

namespace gcfix::surface::mesh {
namespace {

constexpr double sharpest_smooth_fold = radians(32);  // Exporters' coarse setting is 30°.
constexpr double deepest_chord = 0.2;                 // A fold that implies a deeper one (mm) is meant.
constexpr double coplanar_fold = radians(0.02);
constexpr double plane_area_ratio = 6;  // A flat region this much larger than its neighbour is a true plane.

class Groups {
 public:
  explicit Groups(std::size_t count) : parent_(count) { std::iota(parent_.begin(), parent_.end(), 0); }
  std::uint32_t of(std::uint32_t member) {
    while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
    return member;
  }
  void join(std::uint32_t first, std::uint32_t second) { parent_[of(first)] = of(second); }

 private:
  std::vector<std::uint32_t> parent_;
};

/// Corners, and the sides that start at them, are numbered 3 × facet + 0, 1 or 2.
class Smoother {
 public:
  explicit Smoother(const std::vector<Triangle>& facets)
      : facets_(facets), fans_(3 * facets.size()), planes_(facets.size()) {
    patches_.items.reserve(facets.size());
    for (const Triangle& facet : facets) {
      normals_.push_back(unit(area_normal(facet)));
      patches_.items.push_back({.corners = facet, .sharp_sides = 7});
    }
  }

  Patches run() && {
    number_vertices();
    join_neighbours();
    mark_sharp_corners();
    blend_normals();
    return std::move(patches_);
  }

 private:
  static std::uint32_t after(std::uint32_t corner) { return corner - corner % 3 + next_corner(corner % 3); }
  Vec3 point(std::uint32_t corner) const { return facets_[corner / 3][corner % 3].as<double>(); }
  std::uint32_t corner_count() const { return 3 * facets_.size(); }

  void number_vertices() {
    // Exporters round a shared vertex alike, but may write zero as 1e-16 on one face only.
    using Key = std::array<float, 3>;
    std::vector<std::pair<Key, std::uint32_t>> sorted(corner_count());
    for (std::uint32_t corner = 0; corner < corner_count(); ++corner) {
      for (int axis = 0; axis < 3; ++axis) sorted[corner].first[axis] = std::rint(point(corner)[axis] * 8192);
      sorted[corner].second = corner;
    }
    std::sort(sorted.begin(), sorted.end());
    vertices_.resize(corner_count());
    std::uint32_t vertex = 0;
    for (std::size_t i = 0; i < sorted.size(); ++i) {
      if (i > 0 && sorted[i].first != sorted[i - 1].first) ++vertex;
      vertices_[sorted[i].second] = vertex;
    }
  }

  void join_neighbours() {
    std::vector<std::pair<std::uint64_t, std::uint32_t>> sides(corner_count());
    for (std::uint32_t side = 0; side < corner_count(); ++side) {
      const auto [low, high] = std::minmax(vertices_[side], vertices_[after(side)]);
      sides[side] = {std::uint64_t{low} << 32U | high, side};
    }
    std::sort(sides.begin(), sides.end());
    for (std::size_t first = 0, end = 0; first < sides.size(); first = end) {
      while (end < sides.size() && sides[end].first == sides[first].first) ++end;
      if (end - first == 2) join_if_smooth(sides[first].second, sides[first + 1].second);
    }
  }

  void join_if_smooth(std::uint32_t side, std::uint32_t twin) {
    const bool is_wound_alike = vertices_[side] != vertices_[twin];
    const double cosine = dot(normals_[side / 3], normals_[twin / 3]) * (is_wound_alike ? 1 : -1);
    const double fold = std::acos(std::clamp(cosine, -1.0, 1.0));
    const double narrower_width =
        std::min(norm(area_normal(facets_[side / 3])), norm(area_normal(facets_[twin / 3]))) /
        norm(point(after(side)) - point(side));
    if (fold > sharpest_smooth_fold || narrower_width * fold / 8 > deepest_chord) return;
    fans_.join(side, is_wound_alike ? after(twin) : twin);
    fans_.join(after(side), is_wound_alike ? twin : after(twin));
    if (fold < coplanar_fold) planes_.join(side / 3, twin / 3);
    for (const std::uint32_t smooth : {side, twin})
      patches_.items[smooth / 3].sharp_sides &= ~(1U << smooth % 3);
  }

  void mark_sharp_corners() {
    std::vector<bool> is_sharp(corner_count());
    for (std::uint32_t side = 0; side < corner_count(); ++side) {
      if ((patches_.items[side / 3].sharp_sides >> side % 3 & 1) == 0) continue;
      is_sharp[vertices_[side]] = true;
      is_sharp[vertices_[after(side)]] = true;
    }
    for (std::uint32_t corner = 0; corner < corner_count(); ++corner) {
      if (is_sharp[vertices_[corner]]) patches_.items[corner / 3].sharp_corners |= 1U << corner % 3;
    }
  }

  /// The facets of a fan share one normal at its vertex: their mean, weighted by the angle that they fill.
  void blend_normals() {
    std::vector<float> plane_area(facets_.size()), largest_plane(corner_count()), widest(corner_count());
    for (std::uint32_t facet = 0; facet < facets_.size(); ++facet) {
      plane_area[planes_.of(facet)] += norm(area_normal(facets_[facet]));
    }
    for (std::uint32_t corner = 0; corner < corner_count(); ++corner) {
      float& largest = largest_plane[fans_.of(corner)];
      largest = std::max(largest, plane_area[planes_.of(corner / 3)]);
    }
    std::vector<Vec3f> sums(corner_count());
    for (std::uint32_t corner = 0; corner < corner_count(); ++corner) {
      const std::uint32_t fan = fans_.of(corner);
      if (plane_area[planes_.of(corner / 3)] * plane_area_ratio < largest_plane[fan]) continue;
      const Vec3 out = point(after(corner)) - point(corner),
                 back = point(after(after(corner))) - point(corner);
      const double angle = std::atan2(norm(cross(out, back)), dot(out, back));
      const Vec3f weighted = (normals_[corner / 3] * angle).as<float>();
      sums[fan] += dot(weighted, sums[fan]) < 0 ? -weighted : weighted;
    }
    for (std::uint32_t corner = 0; corner < corner_count(); ++corner) {
      const std::uint32_t fan = fans_.of(corner);
      const Vec3 blend = unit(sums[fan].as<double>()), own = normals_[corner / 3];
      patches_.items[corner / 3].normals[corner % 3] = (dot(blend, own) < 0 ? -blend : blend).as<float>();
      widest[fan] = std::max<float>(widest[fan], std::atan(tangent_between(blend, own)));
    }
    // On a smooth fold the cutter may come from the direction of any facet of the fan.
    for (std::uint32_t corner = 0; corner < corner_count(); ++corner) {
      float& spread = patches_.items[corner / 3].spread;
      spread = std::max(spread, std::tan(std::min(2 * widest[fans_.of(corner)], 1.5F)));
    }
  }

  const std::vector<Triangle>& facets_;
  std::vector<Vec3> normals_;
  std::vector<std::uint32_t> vertices_;
  Groups fans_;    ///< Corners at one vertex with no sharp side between them.
  Groups planes_;  ///< Facets that are joined in one plane.
  Patches patches_;
};

}  // namespace

Patches smooth_facets(const std::vector<Triangle>& facets) { return Smoother(facets).run(); }

}  // namespace gcfix::surface::mesh
