#include "simulation/interpolation.hpp"

#include <algorithm>
#include <bit>

namespace gcfix {
namespace {

constexpr float least_force = 0.3F, least_gap = 0.002F, least_share = 0.03F;
constexpr float normal_cosine = 0.9999F;
/// Loads that differ by more than this share are not interpolated, however well the middle fits.
constexpr float most_change = 0.35F;

bool near(float a, float b, float least, float share = least_share) {
  return std::abs(a - b) <= std::max(least, share * std::max(std::abs(a), std::abs(b)));
}

bool near(const physics::FeedCurve& a, const physics::FeedCurve& b, float least, float share) {
  return near(a.at(0), b.at(0), std::max(least, share * std::abs(a.at(1))), share) &&
         near(a.at(1), b.at(1), least, share);
}

/// An infinite height or gap stays infinite.
float mixed(float first, float last, float share) {
  return first == last ? first : first + (last - first) * share;
}

bool exists(const surface::Obstacle& obstacle) { return obstacle.gap < HUGE_VALF; }

}  // namespace

std::optional<surface::Contacts> contacts_between(const surface::Contacts& first,
                                                  const surface::Contacts& last, float share,
                                                  float least_cosine) {
  if (first.count != last.count) return std::nullopt;
  surface::Contacts between = first;
  for (int i = 0; i < first.count; ++i) {
    const surface::Contact &a = first.items[i], &b = last.items[i];
    if (dot(a.normal, b.normal) < least_cosine || std::abs(a.gap - b.gap) > 0.01F ||
        (a.high > a.low) != (b.high > b.low)) {
      return std::nullopt;
    }
    between.items[i] = {
        unit(mix(a.normal, b.normal, share)), mixed(a.gap, b.gap, share), mixed(a.low, b.low, share),
        a.high > a.low && std::isinf(a.high + b.high) ? HUGE_VALF : mixed(a.high, b.high, share)};
  }
  return between;
}

bool bears_out(const surface::Contacts& found, const surface::Contacts& expected) {
  return std::ranges::equal(found, expected, [](const surface::Contact& a, const surface::Contact& b) {
    const bool same_line = a.high > a.low ? b.high > b.low && near(a.low, b.low, 0.05F) &&
                                                (a.high == b.high || std::abs(a.high - b.high) < 0.05F)
                                          : b.high == b.low;
    return dot(a.normal, b.normal) > normal_cosine && std::abs(a.gap - b.gap) < least_gap && same_line;
  });
}

physics::Load load_between(const physics::Load& first, const physics::Load& last, float share) {
  using Numbers = std::array<float, sizeof(physics::Load) / sizeof(float)>;
  auto load = std::bit_cast<Numbers>(first);
  const auto other = std::bit_cast<Numbers>(last);
  for (std::size_t i = 0; i < load.size(); ++i) load[i] += (other[i] - load[i]) * share;
  return std::bit_cast<physics::Load>(load);
}

Sample sample_between(const Sample& first, const Sample& last, float share) {
  Sample sample = share < 0.5F ? first : last;
  sample.load = load_between(first.load, last.load, share);
  sample.normal = unit(mix(first.normal, last.normal, share));
  for (float Sample::*const value : {&Sample::gap, &Sample::line_height, &Sample::stability})
    sample.*value = mixed(first.*value, last.*value, share);
  for (std::size_t i = 0; i < sample.obstacles.size() && exists(first.obstacles[i]); ++i) {
    const surface::Obstacle &a = first.obstacles[i], &b = last.obstacles[i];
    sample.obstacles[i] = {unit(mix(a.normal, b.normal, share)), mixed(a.gap, b.gap, share)};
  }
  return sample;
}

bool are_one_kind(const Sample& first, const Sample& last) {
  const auto kind = [](const Sample& it) {
    return std::array{it.cutting,       it.clear,       it.stock_known,
                      it.load_in_doubt, it.finishing(), it.cut_class == 0};
  };
  return kind(first) == kind(last) &&
         near(first.load.peak.at(1), last.load.peak.at(1), least_force, most_change);
}

bool are_alike(const Sample& first, const Sample& last) {
  const auto same_surface = [](const surface::Obstacle& a, const surface::Obstacle& b) {
    return exists(a) == exists(b) && (!exists(a) || dot(a.normal, b.normal) > stride_cosine);
  };
  return are_one_kind(first, last) && std::ranges::equal(first.obstacles, last.obstacles, same_surface);
}

bool bears_out(const Sample& found, const Sample& expected, Leeway leeway) {
  const physics::Load &a = found.load, &b = expected.load;
  const auto same_gap = [](const surface::Obstacle& one, const surface::Obstacle& other) {
    return !exists(one) || (near(one.gap, other.gap, least_gap) && dot(one.normal, other.normal) > 0.998F);
  };
  // The ends of the range move with the phase of the ringing, and matter only in proportion to its width.
  const float range = 2 * leeway.dn + leeway.share * (a.dn_high.at(1) - a.dn_low.at(1));
  return are_alike(found, expected) && near(a.peak, b.peak, least_force, leeway.share) &&
         near(a.torque.at(1), b.torque.at(1), 0, leeway.share) &&
         near(a.chip_share, b.chip_share, 0.01F, leeway.share) && near(a.dn.at(1), b.dn.at(1), leeway.dn) &&
         near(a.dn_low, b.dn_low, range, least_share) && near(a.dn_high, b.dn_high, range, least_share) &&
         std::ranges::equal(found.obstacles, expected.obstacles, same_gap);
}

}  // namespace gcfix
