#include <algorithm>

#include "base/angles.hpp"
#include "surface/model/model_data.hpp"
#include "surface/model/nearest_point.hpp"

namespace gcfix::surface {

using namespace mesh;

namespace {

const double same_contact_cosine = std::cos(radians(10));
constexpr double upright_sine = 0.002;    // About 0.1°.
constexpr double line_tolerance = 0.005;  // A wall this near to the flank (mm) shares its line of contact.
constexpr double seam_width = 0.003;      // Faces this near to each other (mm) are taken to meet.
constexpr double rounding = 0.001;        // Covers the slabs' single precision, and the patches' own error.
constexpr double sharp_corner = 0.05;     // A smaller corner radius (mm) gives no direction of its own.

/// A patch within reach.
struct Nearby {
  std::uint32_t patch = 0;
  bool is_searched = false;  ///< All of it, and not only its sharp sides.
  NearestPoint nearest;
};

double outside(double value, double low, double high) { return std::max({low - value, value - high, 0.0}); }

bool is_on_sharp_edge(const Patch& patch, Place place) {
  for (int corner = 0; corner < 3; ++corner) {
    if ((patch.sharp_corners >> corner & 1) != 0 && place.weight(corner) > 1 - 1e-9) return true;
    if ((patch.sharp_sides >> next_corner(corner) & 1) != 0 && place.weight(corner) < 1e-9) return true;
  }
  return false;
}

bool may_hold(const Slab& slab, Vec3 point) {
  for (int i = 0; i < 3; ++i) {
    if (outside(point[i], slab.low[i], slab.high[i]) > seam_width) return false;
    if (dot(slab.outward[i].as<double>(), point) > slab.extent[i] + seam_width) return false;
  }
  return std::abs(dot(slab.normal.as<double>(), point) - slab.level) <= slab.thickness + seam_width;
}

/// With more contacts than fit, as in a fillet of the cutter's own radius, those that differ most are kept.
Contacts most_distinct(std::vector<Contact>& found) {
  const auto by_gap = [](const Contact& a, const Contact& b) { return a.gap < b.gap; };
  if (found.size() > 1) std::stable_sort(found.begin(), found.end(), by_gap);
  Contacts kept;
  kept.count = std::min(found.size(), kept.items.size());
  if (found.size() > kept.items.size()) {
    for (auto next = found.begin() + 1; next != found.begin() + kept.count; ++next) {
      const auto likeness = [&](const Contact& contact) {
        float most = -1;
        for (auto other = found.begin(); other != next; ++other) {
          most = std::max(most, dot(other->normal, contact.normal));
        }
        return most;
      };
      std::iter_swap(next, std::min_element(next, found.end(), [&](const Contact& a, const Contact& b) {
                       return likeness(a) < likeness(b);
                     }));
    }
    std::stable_sort(found.begin(), found.begin() + kept.count, by_gap);
  }
  std::copy_n(found.begin(), kept.count, kept.items.begin());
  return kept;
}

}  // namespace

/// Only the room is kept from one query to the next, so an answer never depends on the ones before it.
struct Model::Probe::Memory {
  std::shared_ptr<const Data> data;
  const PatchTree& tree = data->tree;
  const Patches& patches = tree.patches();

  Core core;
  double corner_radius = 0;
  double range = 0;  ///< From the core.
  std::vector<Nearby> nearby;
  std::vector<std::pair<double, std::uint32_t>> by_distance;
  std::vector<Contact> found;

  void gather();
  void consider(std::uint32_t index);
  bool may_face_core(const Slab& slab, double spread, Vec3 normal, double distance) const;
  void search(Nearby& near) const;
  bool leads_nearer(const NearestPoint& from);
  void add_contact(const Nearby& near);
  bool is_new(Vec3 normal) const;
  void extend_along_wall(Contact& contact, Vec3 normal, Vec3 point) const;
};

void Model::Probe::Memory::gather() {
  nearby.clear();
  by_distance.clear();
  const Vec3f base = core.base.as<float>();
  const float radius = core.radius, top = core.base.z + core.height;
  const float limit = std::max(range, 0.0) + rounding, limit_squared = limit * limit;
  const auto within_range = [=](const Vec3f& low, const Vec3f& high) {
    const float dx = base.x - std::min(std::max(base.x, low.x), high.x);
    const float dy = base.y - std::min(std::max(base.y, low.y), high.y);
    const float dz = std::min(std::max(low.z, base.z), top) - std::max(std::min(high.z, base.z), low.z);
    float beside_squared = dx * dx + dy * dy;
    if (radius > 0) {
      const float beside = std::max(std::sqrt(beside_squared), radius) - radius;
      beside_squared = beside * beside;
    }
    return beside_squared + dz * dz <= limit_squared;
  };
  tree.search(within_range, [this](std::uint32_t index) { consider(index); });
  std::sort(by_distance.begin(), by_distance.end());
}

void Model::Probe::Memory::consider(std::uint32_t index) {
  const Slab& slab = tree.slab(index);
  const double side = slab.normal.z < 0 ? -1 : 1;
  Vec3 normal = slab.normal.as<double>() * side;
  double distance = dot(normal, core.support(normal)) - slab.level * side;
  if (distance < 0) {
    // The core is behind the plane or cuts it. Only a steep face can be met from behind.
    const double behind = slab.level * side - dot(normal, core.support(-normal));
    if (behind > distance && (behind > 0 || normal.z < 0.1)) {
      distance = behind;
      normal = -normal;
    }
  }
  if (distance - slab.thickness > range + rounding) return;

  const Patch& patch = patches.items[index];
  Nearby& near = nearby.emplace_back(Nearby{index});
  if (may_face_core(slab, patch.spread, normal, distance)) {
    search(near);
  } else if (patch.sharp_sides != 0) {
    const Quadratic points = points_of(patches, patch);
    for (int edge = 0; edge < 3; ++edge) {
      if ((patch.sharp_sides >> edge & 1) == 0) continue;
      const NearestPoint on_edge = nearest_on_side(core, points, edge);
      if (on_edge.distance < near.nearest.distance) near.nearest = on_edge;
    }
  }
  if (near.nearest.distance < range) by_distance.emplace_back(near.nearest.distance, nearby.size() - 1);
}

/// Whether any normal of the patch can lead to the point of the core that would touch it.
bool Model::Probe::Memory::may_face_core(const Slab& slab, double spread, Vec3 normal,
                                         double distance) const {
  spread += upright_sine;
  double slack = (std::abs(distance) + slab.thickness) * spread + rounding;
  if (core.radius > 0) slack += core.radius * std::min(2.0, 2 * spread / (norm_xy(normal) + 1e-9));
  // Inside the core the deepest point is off the normal through the support, by less than the depth.
  if (distance < 0) slack -= distance;
  Vec3 lowest = core.support(normal);
  double rise = 0;
  if (std::abs(normal.z) <= spread) {
    lowest.z = core.base.z;
    rise = core.height;
  }
  for (int side = 0; side < 3; ++side) {
    const Vec3 outward = slab.outward[side].as<double>();
    if (dot(outward, lowest) + std::min(0.0, outward.z * rise) > slab.extent[side] + slack) return false;
  }
  return true;
}

void Model::Probe::Memory::search(Nearby& near) const {
  if (!near.is_searched) near.nearest = nearest_on_patch(core, points_of(patches, patches.items[near.patch]));
  near.is_searched = true;
}

/// Whether a patch that meets this point comes nearer to the cutter. Going by position and not by
/// topology makes this work on unsewn faces too.
bool Model::Probe::Memory::leads_nearer(const NearestPoint& from) {
  const double nearer = from.distance - 1e-6;
  for (const auto& [distance, index] : by_distance) {
    if (distance >= nearer) break;
    if (may_hold(tree.slab(nearby[index].patch), from.point)) return true;
  }
  for (Nearby& near : nearby) {
    if (near.is_searched || !may_hold(tree.slab(near.patch), from.point)) continue;
    const Quadratic points = points_of(patches, patches.items[near.patch]);
    if (nearest_on_patch(core, points).distance < nearer) return true;
  }
  return false;
}

bool Model::Probe::Memory::is_new(Vec3 normal) const {
  return std::none_of(found.begin(), found.end(), [&](const Contact& contact) {
    return dot(contact.normal.as<double>(), normal) > same_contact_cosine;
  });
}

void Model::Probe::Memory::add_contact(const Nearby& near) {
  const NearestPoint& nearest = near.nearest;
  const Patch& patch = patches.items[near.patch];
  const double steepness = norm(nearest.gradient);
  // A core that the surface passes right through shows no way out; the cutter came from above.
  const bool is_pierced = steepness < 0.5 || nearest.distance < 1e-4 - core.radius;
  const Vec3 to_cutter =
      is_pierced ? core.base + Vec3{0, 0, core.height} - nearest.point : nearest.gradient / -steepness;
  Vec3 face = normal_at(patches, patch, nearest.place);
  const bool by_position = is_pierced || std::abs(dot(face, to_cutter)) < 0.1;
  if (dot(face, by_position ? core.base + Vec3{0, 0, core.height / 2} - nearest.point : to_cutter) < 0)
    face = -face;
  if (is_pierced && face.z < -0.1) face = -face;

  const double to_plane = dot(face, core.support(face) - nearest.point);
  double distance = is_pierced             ? to_plane
                    : nearest.distance < 0 ? nearest.distance / steepness
                                           : nearest.distance;
  const bool is_sharp_cutter = corner_radius < sharp_corner;
  const bool is_square_on = is_pierced || dot(face, to_cutter) > 1 - 1.5e-6 ||
                            (is_sharp_cutter && std::abs(distance - to_plane) < rounding);
  Vec3 normal = is_square_on || !is_on_sharp_edge(patch, nearest.place) ? face : to_cutter;

  if (!found.empty()) {
    // A sharp corner on a floor is nearest to a leaning wall at its foot, from where the floor leads on.
    const bool meets_foot = is_sharp_cutter && distance - to_plane < 0.3 * distance;
    if (!is_new(normal) && !(meets_foot && is_new(face))) return;
    if (!is_square_on && leads_nearer(nearest)) {
      if (!meets_foot) return;
      normal = face;
      distance = to_plane;
    }
    if (!is_new(normal)) return;
  }

  const double gap = distance - corner_radius;
  const double above_tip = nearest.point.z + gap * normal.z - core.base.z + corner_radius;
  Contact contact{normal.as<float>(), static_cast<float>(gap)};
  contact.low = contact.high = std::clamp(above_tip, 0.0, corner_radius + core.height);
  if (!is_pierced && std::abs(to_cutter.z) < upright_sine)
    extend_along_wall(contact, to_cutter, nearest.point);
  found.push_back(contact);
}

/// Cuts the upright patches with the plane through the cutter's axis and the contact.
void Model::Probe::Memory::extend_along_wall(Contact& contact, Vec3 normal, Vec3 point) const {
  const Vec3 along = unit(Vec3{-normal.y, normal.x, 0});
  const double tip = core.base.z - corner_radius;
  for (const Nearby& near : nearby) {
    const Patch& patch = patches.items[near.patch];
    double low = HUGE_VAL, high = -HUGE_VAL;
    for (int side = 0; side < 3; ++side) {
      const Vec3 from = patch.corners[side].as<double>() - point;
      const Vec3 to = patch.corners[next_corner(side)].as<double>() - point;
      const double start = dot(along, from), end = dot(along, to);
      if (std::min(start, end) > rounding || std::max(start, end) < -rounding || start == end) continue;
      const double share = std::clamp(start / (start - end), 0.0, 1.0);
      Vec3 crossing = mix(from, to, share);
      if (patch.bow != Patch::no_bow) {
        crossing += patches.bows[patch.bow].point[side].as<double>() * (4 * share * (1 - share));
      }
      if (std::abs(dot(normal, crossing)) > line_tolerance) continue;
      low = std::min(low, point.z + crossing.z);
      high = std::max(high, point.z + crossing.z);
    }
    low = std::max(low, core.base.z);
    high = std::min(high, core.base.z + core.height);
    if (low >= high || std::abs(tree.slab(near.patch).normal.z) > patch.spread + upright_sine) continue;
    contact.low = std::min<float>(contact.low, low - tip);
    contact.high = std::max<float>(contact.high, high - tip);
  }
}

Model::Probe::Probe(const Model& model) : memory_(new Memory{model.data_}) {}
Model::Probe::~Probe() = default;

Contacts Model::Probe::contacts(const Cutter& cutter, double height, Vec3 tip, double reach) {
  Memory& query = *memory_;
  query.corner_radius = cutter.corner_radius;
  query.core = {tip + Vec3{0, 0, cutter.corner_radius}, cutter.is_ball() ? 0 : cutter.core_radius(),
                std::max(height - cutter.corner_radius, 0.0)};
  query.range = cutter.corner_radius + reach;
  query.gather();
  query.found.clear();
  for (const auto& entry : query.by_distance) query.add_contact(query.nearby[entry.second]);
  return most_distinct(query.found);
}

}  // namespace gcfix::surface
