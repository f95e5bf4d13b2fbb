#include "surface/stock/engagement_finder.hpp"

#include <algorithm>
#include <bit>

#include "base/angles.hpp"

namespace gcfix::surface {
namespace {

constexpr float half_turn = pi, quarter_turn = pi / 2;
constexpr int fine_bands = 24, fine_nodes = 10;
/// With fewer bands in material than this, the finder zooms in again.
constexpr int enough_bands = 13;
/// Keeps the lowest ring of a flat cutter off a floor that it has cut itself.
constexpr float floor_clearance = 0.004F;
/// Two levels of one wall differ by the rounding of the program and of their sweeps. The flank looks for
/// material this far within itself, mm, so that it takes no such sliver for a cut.
constexpr float sliver = 0.0025F;
/// A face cuts only when it descends by more than rounding could account for.
constexpr float least_descent = 0.0002F;
/// From this slope on, the face rubs with its full edge force. It is set low, since a face that is too
/// shallow to take a chip still ploughs. In between the force grows evenly, so that it has no step in the
/// slope.
constexpr float full_descent = 0.0015F;
/// Where the outline's normal points down by less than this, the flank has begun.
constexpr double flank_downward = 0.5;
constexpr int most_zooms = 4, most_checks = 4;
constexpr float notable_growth = 1.05F;

float area_of(const Engagement& arcs) {
  float area = 0;
  for (const EngagedArc& arc : arcs) area += arc.width * arc.radius * (arc.to - arc.from);
  return area;
}

}  // namespace

void EngagementFinder::Window::add(const Window& other) {
  near = std::min(near, other.near);
  far = std::max(far, other.far);
  behind_rim = std::max(behind_rim, other.behind_rim);
}

bool EngagementFinder::begin(const Attitude& attitude) {
  core_ = attitude.cutter.core_radius();
  corner_ = attitude.cutter.corner_radius;
  flank_start_ = core_ + corner_ * quarter_turn;
  climb_ = attitude.direction.z;
  level_ = norm_xy(attitude.direction);
  heading_ = std::atan2(static_cast<float>(attitude.direction.y), static_cast<float>(attitude.direction.x));
  profile_ = attitude.cutter.profile.get();
  contact_.reset();
  if (profile_ != nullptr) {
    begin_profile(attitude);
    return attitude.height > 0 && last_ - first_ > 1e-4F;
  }
  const auto outline_at = [&](float height) {
    if (height >= corner_) return flank_start_ + height - corner_;
    return core_ + corner_ * std::acos(1 - std::max(height, 0.0F) / (corner_ + 1e-9F));
  };
  if (attitude.height <= 0 || (level_ < 1e-4F && climb_ > 0)) return false;
  first_ = climb_ < -least_descent ? 0 : core_ + corner_ * std::asin(std::clamp(climb_, 0.0F, 1.0F));
  last_ = outline_at(attitude.height);
  if (level_ < 1e-4F) last_ = std::min(last_, flank_start_);
  if (attitude.contact_height) contact_ = outline_at(*attitude.contact_height);
  return last_ - first_ > 1e-4F;
}

void EngagementFinder::begin_profile(const Attitude& attitude) {
  core_ = profile_->along_at(profile_->bottom());
  flank_start_ = profile_->along_at(
      profile_->farthest(std::sqrt(1 - flank_downward * flank_downward), flank_downward).height);
  corner_ = (flank_start_ - core_) / quarter_turn;
  first_ = climb_ < -least_descent ? 0 : core_;
  last_ = profile_->along_at(attitude.height);
  if (attitude.contact_height) contact_ = profile_->along_at(*attitude.contact_height);
}

void EngagementFinder::fade_face() {
  if (climb_ >= -least_descent || climb_ <= -full_descent) return;
  for (EngagedArc& arc : arcs_) {
    if (arc.outward == 0) arc.width *= (-climb_ - least_descent) / (full_descent - least_descent);
  }
}

inline EngagedArc EngagementFinder::ring_at(float along_outline) const {
  if (profile_ != nullptr) {
    const Profile::Ring ring = profile_->ring_at(along_outline);
    return {static_cast<float>(ring.radius), static_cast<float>(ring.height), 0,
            static_cast<float>(ring.outward), static_cast<float>(ring.downward)};
  }
  if (along_outline < core_) return {along_outline, 0, 0, 0, 1};
  if (along_outline >= flank_start_)
    return {core_ + corner_, corner_ + along_outline - flank_start_, 0, 1, 0};
  const float angle = (along_outline - core_) / corner_, outward = std::sin(angle),
              downward = std::cos(angle);
  return {core_ + corner_ * outward, corner_ * (1 - downward), 0, outward, downward};
}

void EngagementFinder::lay_coarse_bands() {
  bands_.clear();
  const auto add = [&](float middle) {
    if (middle > first_ && middle < last_)
      bands_.push_back({middle, first_, last_, {{{0, half_turn}, {0, half_turn}}}});
  };
  const auto spread = [&](float from, float to, int count) {
    from = std::max(from, first_);
    to = std::min(to, last_);
    for (int i = 0; i < count && to > from; ++i) add(from + (to - from) * (i + 0.5F) / count);
  };
  const int on_corner = corner_ == 0 ? 0 : core_ < 1e-6F ? 9 : 6;
  spread(0, core_, 5);
  spread(core_, flank_start_, on_corner);
  spread(flank_start_, last_, profile_ != nullptr ? 13 : 13 - on_corner);
  // A thin cut hugs the rim of the front half. Rings cross that rim except where it runs level, at its
  // lowest.
  const float lowest_rim = core_ + corner_ * std::asin(std::min(std::abs(climb_), 1.0F));
  add(lowest_rim + std::max(0.012F * corner_, floor_clearance));
  if (climb_ < 0) add(lowest_rim - std::max(0.012F * corner_, floor_clearance));
  if (contact_) add(*contact_ + floor_clearance);
  std::sort(bands_.begin(), bands_.end(), [](const Band& a, const Band& b) { return a.middle < b.middle; });
}

void EngagementFinder::lay_rings(int nodes) {
  rings_.count = 0;
  rings_.nodes = nodes;
  // Short loops let the processor overlap the bands' long chains of arithmetic.
  for (Band& band : bands_) band.ring = ring_at(band.middle);
  for (Band& band : bands_) {
    const float rim_cosine = band.ring.downward * climb_ / (band.ring.outward * level_ + 1e-12F);
    band.rim = std::acos(std::clamp(rim_cosine, -1.0F, 1.0F));
  }
  for (Band& band : bands_) {
    const float radius = band.ring.radius - (band.middle > flank_start_ ? sliver : 0);
    const auto add = [&](float from, float to) {
      if (to <= from || rings_.count + 8 >= PolarPoints::capacity) return;
      rings_.start.set(rings_.count, radius, band.ring.height, heading_ + from);
      rings_.spacing[rings_.count++] = (to - from) / (nodes - 1);
    };
    Windows sides = band.windows;
    for (Window& side : sides) {
      if (side.empty()) continue;
      if (side.behind_rim > 0) side.near = std::min(side.near, band.rim - side.behind_rim);
      side.near = std::max(side.near, 0.0F);
      side.far = std::min(side.far, band.rim);
    }
    band.first_ring = rings_.count;
    if (sides[0].near == 0 && sides[1].near == 0) {
      add(-sides[0].far, sides[1].far);
    } else {
      add(-sides[0].far, -sides[0].near);
      add(sides[1].near, sides[1].far);
    }
    band.end_ring = rings_.count;
  }
}

/// Narrows each band's windows to its hits and the misses next to them. Returns the bands with a hit.
int EngagementFinder::read_hits() {
  int hit_bands = 0;
  for (Band& band : bands_) {
    band.windows = {};
    band.hit = false;
    for (int ring = band.first_ring; ring < band.end_ring; ++ring) {
      const float start = rings_.start.azimuth[ring] - heading_, spacing = rings_.spacing[ring];
      for (auto hits = static_cast<std::uint32_t>(rings_.hits[ring]); hits != 0;) {
        const int first = std::countr_zero(hits), end = first + std::countr_one(hits >> first);
        hits &= ~0U << end;
        band.hit = true;
        const float from = start + spacing * (first - 1), to = start + spacing * end;
        for (int side = 0; side < 2; ++side) {
          Window seen = side == 0 ? Window{-to, -from} : Window{from, to};
          if (seen.far <= 0) continue;
          if (seen.far > band.rim + spacing / 2) seen = {seen.near, half_turn, band.rim - seen.near};
          band.windows[side].add(seen);
        }
      }
    }
    hit_bands += band.hit;
  }
  return hit_bands;
}

inline bool EngagementFinder::has_neighbour(std::size_t index, int side) const {
  return side < 0 ? index > 0 && bands_[index - 1].to >= bands_[index].from - 1e-5F
                  : index + 1 < bands_.size() && bands_[index + 1].from <= bands_[index].to + 1e-5F;
}

/// Whether material goes on beyond the bands. It does where it slipped between the nodes of a coarser ring.
bool EngagementFinder::spills(std::size_t index, int side) const {
  const Band& band = bands_[index];
  if (!band.hit || has_neighbour(index, side)) return false;
  if (side < 0 ? band.from < first_ + 1e-4F : band.to > last_ - 1e-4F) return false;
  int hits = 0;
  for (int ring = band.first_ring; ring < band.end_ring; ++ring)
    hits += std::popcount(static_cast<std::uint32_t>(rings_.hits[ring]));
  return hits > 1;
}

bool EngagementFinder::any_spills() const {
  for (std::size_t i = 0; i < bands_.size(); ++i) {
    if (spills(i, -1) || spills(i, 1)) return true;
  }
  return false;
}

/// Material may reach from a band with a hit up to the middles of its neighbours.
void EngagementFinder::find_cells() {
  cells_.clear();
  for (std::size_t i = 0; i < bands_.size(); ++i) {
    const Band& band = bands_[i];
    if (!band.hit) continue;
    const float beyond = (band.to - band.from) * fine_bands / 2;
    Cell cell{has_neighbour(i, -1) ? bands_[i - 1].middle : band.from,
              has_neighbour(i, 1) ? bands_[i + 1].middle : band.to, band.windows};
    if (spills(i, -1)) cell.from = std::max(cell.from - beyond, cells_.empty() ? first_ : cells_.back().from);
    if (spills(i, 1)) cell.to = std::min(cell.to + beyond, last_);
    cells_.push_back(cell);
  }
}

void EngagementFinder::add_bands(float from, float to, int count) {
  const float width = (to - from) / count;
  for (int i = 0; i < count; ++i) {
    Band band{from + width * (i + 0.5F), from + width * i, from + width * (i + 1)};
    for (const Cell& cell : cells_) {
      if (cell.from > band.middle) break;
      if (cell.to < band.middle) continue;
      for (int side = 0; side < 2; ++side) band.windows[side].add(cell.windows[side]);
    }
    bands_.push_back(band);
  }
}

void EngagementFinder::lay_fine_bands() {
  find_cells();
  // Bands meet at the contact, where the edge enters the cut, and at the edge of the face.
  std::array<float, 2> breaks{core_, contact_.value_or(core_)};
  if (breaks[1] < breaks[0]) std::swap(breaks[0], breaks[1]);
  std::array<std::pair<float, float>, 32> stretches;
  std::size_t count = 0;
  float total = 0;
  // The face has no detail to speak of, and must not starve the corner of bands.
  const auto weight = [&](float from, float to) { return (to - from) * (to <= core_ ? 0.25F : 1.0F); };
  const auto add = [&](float from, float to) {
    if (count == stretches.size()) return;
    stretches[count++] = {from, to};
    total += weight(from, to);
  };
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    float from = cells_[i].from, to = cells_[i].to;
    while (i + 1 < cells_.size() && cells_[i + 1].from <= to) to = std::max(to, cells_[++i].to);
    for (const float at : breaks) {
      if (at <= from + 1e-4F || at >= to - 1e-4F) continue;
      add(from, at);
      from = at;
    }
    add(from, to);
  }
  bands_.clear();
  for (std::size_t i = 0; i < count; ++i) {
    const auto [from, to] = stretches[i];
    add_bands(from, to,
              std::max(1, static_cast<int>(
                              (fine_bands + 0.999F - count) * weight(from, to) / (total + 1e-9F) + 0.999F)));
  }
}

/// Makes an arc of each run of hits, and a bracket for each of its ends that is not on the rim.
void EngagementFinder::bracket_ring(const Band& band, int ring) {
  const float start = rings_.start.azimuth[ring], spacing = rings_.spacing[ring];
  for (auto hits = static_cast<std::uint32_t>(rings_.hits[ring]); hits != 0;) {
    const int first = std::countr_zero(hits), end = first + std::countr_one(hits >> first);
    hits &= ~0U << end;
    EngagedArc& arc = arcs_.emplace_back(band.ring);
    arc.width = band.to - band.from;
    arc.from = start + spacing * first;
    arc.to = start + spacing * (end - 1);
    for (const int side : {-1, 1}) {
      const float inside = side < 0 ? arc.from : arc.to, to_rim = band.rim - side * (inside - heading_);
      if (to_rim < 1e-4F || brackets_.count + 8 >= PolarPoints::capacity) continue;
      float span = spacing;
      if (side < 0 ? first == 0 : end == rings_.nodes) {
        // The window was too narrow: look on, up to the rim or the band's other ring.
        const int other = ring + side;
        const bool meets_other = other >= band.first_ring && other < band.end_ring;
        span = meets_other ? std::abs(inside - heading_) : std::min(to_rim, 6 * spacing);
      }
      brackets_.inside.set(brackets_.count, arc.radius, arc.height, inside);
      brackets_.outside.set(brackets_.count++, arc.radius, arc.height, inside + side * span);
      pending_.push_back({arcs_.size() - 1, arcs_.size(), true, side, 0, span});
    }
  }
}

/// Where the material ends between this band and the next, a bracket finds how wide the band really is.
void EngagementFinder::bracket_band_end(std::size_t index, int side) {
  const Band& band = bands_[index];
  const float edge = side < 0 ? band.from : band.to;
  float outside = edge;
  if (side < 0 ? index > 0 : index + 1 < bands_.size()) {
    const Band& next = bands_[index + side];
    const bool joined = std::abs((side < 0 ? next.to : next.from) - edge) < 1e-5F;
    if (joined && next.hit) return;
    if (joined && std::abs(edge - core_) > 1e-4F) outside = next.middle;
  }
  if (brackets_.count + 8 >= PolarPoints::capacity) return;
  const EngagedArc& arc = arcs_[band.first_arc];
  const EngagedArc beyond = ring_at(outside);
  const float azimuth = (arc.from + arc.to) / 2;
  brackets_.inside.set(brackets_.count, arc.radius, arc.height, azimuth);
  brackets_.outside.set(brackets_.count++, beyond.radius, beyond.height, azimuth);
  pending_.push_back({band.first_arc, arcs_.size(), false, side, (band.from - band.to) / 2,
                      std::abs(outside - band.middle)});
}

void EngagementFinder::bisect_ends(StockProbe& stock) {
  brackets_.count = 0;
  pending_.clear();
  for (std::size_t i = 0; i < bands_.size(); ++i) {
    if (!bands_[i].hit) continue;
    bands_[i].first_arc = arcs_.size();
    for (int ring = bands_[i].first_ring; ring < bands_[i].end_ring; ++ring) bracket_ring(bands_[i], ring);
    for (const int side : {-1, 1}) bracket_band_end(i, side);
    bands_[i].arc_count = arcs_.size() - bands_[i].first_arc;
  }
  stock.bisect(brackets_);
  for (std::size_t i = 0; i < pending_.size(); ++i) {
    const Pending& pending = pending_[i];
    const float growth = pending.base + pending.span * brackets_.share[i];
    for (std::size_t a = pending.first_arc; a < pending.end_arc; ++a) {
      EngagedArc& arc = arcs_[a];
      if (pending.along_ring) {
        (pending.side < 0 ? arc.from : arc.to) += pending.side * growth;
      } else {
        arc.width += growth;
        arc.height += pending.side * growth / 2 * arc.outward;
      }
    }
  }
}

/// The border of the material crosses a band at a slant, which the bands next to it show. Without it the
/// force would go in steps wherever the edge runs nearly along that border.
void EngagementFinder::slant_ends() {
  const auto like_neighbour = [&](std::size_t i, int side) {
    return has_neighbour(i, side) && bands_[i + side].arc_count == bands_[i].arc_count ? &bands_[i + side]
                                                                                       : nullptr;
  };
  for (std::size_t i = 0; i < bands_.size(); ++i) {
    const Band &band = bands_[i], *below = like_neighbour(i, -1), *above = like_neighbour(i, 1);
    if (below == nullptr && above == nullptr) continue;
    for (std::size_t k = 0; k < band.arc_count; ++k) {
      EngagedArc& arc = arcs_[band.first_arc + k];
      const auto slant = [&](float EngagedArc::*end) {
        const auto towards = [&](const Band& other) {
          return (arcs_[other.first_arc + k].*end - arc.*end) * arc.width / (other.middle - band.middle);
        };
        const float one = towards(below != nullptr ? *below : *above),
                    two = towards(above != nullptr ? *above : *below);
        // The lesser of the two, so that a step in the stock stays a step, and the ends do not cross.
        const float most = one * two > 0 ? std::min({std::abs(one), std::abs(two), arc.to - arc.from}) : 0;
        return std::copysign(most, one);
      };
      arc.from_slant = slant(&EngagedArc::from);
      arc.to_slant = slant(&EngagedArc::to);
    }
  }
}

void EngagementFinder::find_arcs(StockProbe& stock, Relief relief) {
  arcs_.clear();
  const bool stepped = relief == Relief::stepped;
  lay_coarse_bands();
  lay_rings(stepped ? 17 : 9);
  stock.scan(rings_, stepped ? 8 : 2);
  if (read_hits() == 0) return;
  for (int zoom = 0; zoom < most_zooms; ++zoom) {
    lay_fine_bands();
    lay_rings(stepped ? 2 * fine_nodes : fine_nodes);
    // A sweep that is missed only widens the next zoom, so only the last needs its witnesses.
    const int witnesses = stepped ? 20 : 6;
    stock.scan(rings_, 0);
    int hit_bands = read_hits();
    const auto is_last = [&] {
      return zoom + 1 == most_zooms || (hit_bands >= enough_bands && !any_spills());
    };
    if (is_last() && !stock.confirm(rings_, witnesses)) {
      stock.scan(rings_, witnesses);
      hit_bands = read_hits();
    }
    if (hit_bands == 0) return;
    if (is_last()) break;
  }
  bisect_ends(stock);
  slant_ends();
}

const Engagement& EngagementFinder::find(StockProbe& stock, const Attitude& attitude, Relief relief) {
  arcs_.clear();
  if (!begin(attitude)) return arcs_;
  find_arcs(stock, relief);
  // A sweep that the probe has missed can only add material, so every growth is checked in full.
  for (int round = 0; round < most_checks && area_of(arcs_) > notable_growth * checked_area_; ++round) {
    if (!stock.confirm(rings_, 2 * rings_.count)) {
      find_arcs(stock, relief);
    } else {
      checked_area_ = area_of(arcs_);
    }
  }
  checked_area_ = std::min(checked_area_, area_of(arcs_));
  fade_face();
  return arcs_;
}

bool EngagementFinder::touches(StockProbe& stock, const Attitude& attitude) {
  if (!begin(attitude)) return false;
  lay_coarse_bands();
  lay_rings(31);
  return stock.any_material(rings_);
}

Vec3f EngagementFinder::touched_point() const {
  for (int ring = 0; ring < rings_.count; ++ring) {
    if (rings_.hits[ring] != 0)
      return rings_.node(ring, std::countr_zero(static_cast<std::uint32_t>(rings_.hits[ring])));
  }
  return {};
}

}  // namespace gcfix::surface
