#pragma once

#include <algorithm>

#include "surface/model/patch.hpp"

namespace gcfix::surface::mesh {

/// The flat triangle of a patch with the room that its bow needs: enough to rule most patches out.
struct Slab {
  Vec3f low, high;  ///< The box round the patch.
  Vec3f normal;
  float level = 0;  ///< Of the plane, along `normal`.
  float thickness = 0;
  std::array<Vec3f, 3> outward;   ///< In the plane, across each side.
  std::array<float, 3> extent{};  ///< How far the patch reaches along each of them.
};

/// A hierarchy of boxes over the patches.
class PatchTree {
 public:
  explicit PatchTree(Patches patches);

  const Patches& patches() const { return patches_; }
  const Slab& slab(std::uint32_t patch) const { return slabs_[patch]; }
  const Box& bounds() const { return bounds_; }

  /// Calls `visit(patch index)`, always in the same order, where `wanted(low, high)` accepts the box.
  template <class Wanted, class Visit>
  void search(const Wanted& wanted, const Visit& visit) const {
    for (std::uint32_t at = 0; at < nodes_.size();) {
      const Node& node = nodes_[at];
      const bool is_leaf = node.count > 0;
      const bool enter = wanted(node.low, node.high);
      at = enter || is_leaf ? at + 1 : node.link;
      if (!enter) continue;
      for (std::uint32_t patch = node.link; patch < node.link + node.count; ++patch) {
        if (wanted(slabs_[patch].low, slabs_[patch].high)) visit(patch);
      }
    }
  }

 private:
  /// Nodes lie in depth-first order. `link` is a leaf's first patch, or the node after a branch's last.
  struct Node {
    Vec3f low, high;
    std::uint32_t link = 0, count = 0;
  };
  struct Item;
  void split(std::vector<Item>& items, std::uint32_t first, std::uint32_t end);

  Patches patches_;
  std::vector<Slab> slabs_;
  std::vector<Node> nodes_;
  Box bounds_;
};

}  // namespace gcfix::surface::mesh
