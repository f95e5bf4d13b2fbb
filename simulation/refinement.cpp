#include "simulation/refinement.hpp"

#include <algorithm>

#include "simulation/interpolation.hpp"

namespace gcfix {
namespace {

/// Normals that are farther apart than this cosine get a sample between them.
constexpr float gentle_cosine = 0.99F;
/// The same where the cut only turns along an arc, which a correction can follow exactly.
constexpr float arc_cosine = 0.95F;
constexpr float widest_turn_cosine = 0.5F;
/// Of a tool's typical force. A change in a lighter cut is measured against this, since it sets no limit.
constexpr float light_share = 0.5F;

/// Where a search for scallops found an even load, it is spared in so many intervals that keep that load.
constexpr int calm_intervals = 3;

/// `vector` as one sees it who looks along the feed with the tool upright.
Vec3f seen_along(Vec3f vector, const Sample& sample) {
  const Vec3f left = unit(cross(sample.axis, sample.direction));
  return {dot(vector, cross(left, sample.axis)), dot(vector, left), dot(vector, sample.axis)};
}

/// Whether two samples are one cut, turned about the tool's axis.
bool is_turned_copy(const Sample& a, const Sample& b) {
  constexpr float same_cosine = 0.9995F, same_gap = 0.002F;
  const auto is_same = [&](Vec3f Sample::*vector) {
    return dot(seen_along(a.*vector, a), seen_along(b.*vector, b)) > same_cosine;
  };
  return a.axis == b.axis && dot(a.direction, b.direction) > widest_turn_cosine &&
         is_same(&Sample::direction) && is_same(&Sample::normal) && std::abs(a.gap - b.gap) < same_gap &&
         are_one_kind(a, b);
}

/// The mean of a force and its turned copy is shorter than either.
void restore_sideways_force(const Sample& a, const Sample& b, Sample& middle) {
  const Vec3f axis = middle.axis;
  const float growth = 2 / norm(unit(cross(axis, a.direction)) + unit(cross(axis, b.direction))) - 1;
  physics::Load& load = middle.load;
  for (float physics::FeedLine::*const part : {&physics::FeedLine::edge, &physics::FeedLine::chip}) {
    const Vec3f force{load.fx.*part, load.fy.*part, load.fz.*part},
        sideways = force - axis * dot(force, axis);
    load.fx.*part += sideways.x * growth;
    load.fy.*part += sideways.y * growth;
    load.fz.*part += sideways.z * growth;
  }
}

bool is_on_arc(const Task& task, const Sample& sample) {
  return task.centre.path->moves[sample.move].kind == gcode::MoveKind::arc;
}

}  // namespace

void Refiner::join(const Station& from, const Reading& first, const Station& to, const Reading& last) {
  tool_ = simulation_.layout.passes[from.pass].tool;
  const Sample &a = first.sample, &b = last.sample;
  const bool follows = !from.starts_leg && from.distance == joined_until_;
  // A change is no cause for suspicion if it goes on as it came.
  const bool suspect = !follows || before_.finishing() != a.finishing() || surprises(before_, a, b);
  const bool stays = follows && calm_ > 0 && !differ(steady_, b, from_expected);
  seeks_scallops_ = !stays;
  if (stays) {
    --calm_;
  } else {
    steady_ = a;
    const bool is_searched = to.distance - from.distance > std::min(first.widest_gap, last.widest_gap);
    calm_ = is_searched && !differ(a, b, from_expected) ? calm_intervals : 0;
  }
  refine(from, first, to, last, suspect);
  before_ = a;
  joined_until_ = to.distance;
}

void Refiner::refine(const Station& from, const Reading& first, const Station& to, const Reading& last,
                     bool suspect) {
  const Sample &a = first.sample, &b = last.sample;
  const double length = to.distance - from.distance;
  // A spring pass meets no steel, but where its surface begins matters.
  const bool is_idle = !a.cutting && !b.cutting && a.finishing() == b.finishing();
  if (length < simulation_.task.setup.tools[tool_].cutter.radius / 24 || is_idle) return;
  const bool may_hide_scallops = seeks_scallops_ && length > std::min(first.widest_gap, last.widest_gap);
  const bool changes = may_hide_scallops || (suspect && differ(a, b, between_neighbours));
  const bool turns = a.finishing() && b.finishing() && dot(a.normal, b.normal) < gentle_cosine;
  if (!changes && !turns) return;

  Station station = station_between(simulation_.task, simulation_.layout, from, from.distance + length / 2);
  const bool only_turns = !changes && is_turn(first, last, station);
  if (only_turns && dot(a.normal, b.normal) > arc_cosine && is_on_arc(simulation_.task, a) &&
      is_on_arc(simulation_.task, b))
    return;
  // Between two contacts on one smooth surface, interpolating is as good as searching.
  const std::optional<surface::Contacts> midway =
      contacts_between(from.contacts, to.contacts, 0.5F, only_turns ? widest_turn_cosine : 0.998F);
  station.contacts = midway ? *midway : sampler_.contacts_at(station);
  const bool turned = only_turns && midway;
  const Reading middle = turned ? turned_between(first, last, station) : sampler_.read(station);
  suspect = !turned && surprises(a, middle.sample, b);
  if (calm_ > 0 && differ(steady_, middle.sample, from_expected)) calm_ = 0;
  refine(from, first, station, middle, suspect);
  take_(middle);
  refine(station, middle, to, last, suspect);
}

bool Refiner::differ(const Sample& a, const Sample& b, Margins margins) const {
  const Setup& setup = simulation_.task.setup;
  const auto beyond = [&](float one, float other, float size) {
    return std::abs(one - other) > std::max(margins.dn, margins.dn_share * size);
  };
  // Where ΔN allows no correction, or more than is ever made, it does not matter how far it goes.
  const auto most = static_cast<float>(3 * setup.max_correction);
  const auto low = [&](const Sample& it) {
    return std::clamp(it.load.dn_low.at(1), -static_cast<float>(setup.tolerance), most);
  };
  const float likely = a.load.dn.at(1), other = b.load.dn.at(1),
              width = a.load.dn_high.at(1) - a.load.dn_low.at(1);
  const float peak_a = a.load.peak.at(1), peak_b = b.load.peak.at(1),
              force = std::max({peak_a, peak_b, light_share * simulation_.typical_forces[tool_]});
  return (a.cutting != b.cutting && (a.stock_known || b.stock_known)) || a.finishing() != b.finishing() ||
         beyond(low(a), low(b), std::abs(low(a))) ||
         (std::min(std::abs(likely), std::abs(other)) < most &&
          beyond(likely, other, std::max(std::abs(likely), width))) ||
         std::abs(peak_a - peak_b) > margins.force_share * force;
}

/// Whether interpolating from `first` to `last` would have missed `middle`.
bool Refiner::surprises(const Sample& first, const Sample& middle, const Sample& last) const {
  if (first.cutting != last.cutting || first.finishing() != last.finishing()) return true;
  Sample expected = first;
  expected.load =
      load_between(first.load, last.load,
                   static_cast<float>((middle.distance - first.distance) / (last.distance - first.distance)));
  return differ(expected, middle, from_expected);
}

/// Along a circle about the tool's axis a cut only turns, so its middle need not be simulated. A fillet
/// between two lines is no such circle: the path lies farther out.
bool Refiner::is_turn(const Reading& first, const Reading& last, const Station& middle) const {
  const Sample &a = first.sample, &b = last.sample;
  const surface::Cuts& cuts = *workpiece_of(simulation_.layout, middle).cuts;
  const bool gives_alike_all_round = first.cut.responses == nullptr || !first.cut.responses->y;
  if (!gives_alike_all_round || first.excess_depth > 0 || last.excess_depth > 0 ||
      cuts.shape_of(middle.sweep).swivels || !is_turned_copy(a, b))
    return false;
  constexpr float rounding = 0.0025F;
  const Vec3f tip = cuts.pose_on(middle.sweep, middle.distance).tip.as<float>(),
              bow = (a.direction - b.direction) * static_cast<float>((b.distance - a.distance) / 8);
  return norm(tip - mix(a.tip, b.tip, 0.5F) - bow) < norm(bow) / 4 + rounding;
}

Reading Refiner::turned_between(const Reading& first, const Reading& last, const Station& station) {
  Reading middle = first;
  middle.sample = sampler_.between(first.sample, last.sample, station);
  middle.sample.obstacles = sampler_.obstacles_at(station, middle.sample.normal);
  restore_sideways_force(first.sample, last.sample, middle.sample);
  return middle;
}

}  // namespace gcfix
