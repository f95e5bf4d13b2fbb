#include "simulation/sampler.hpp"

#include <algorithm>

#include "simulation/checks.hpp"
#include "simulation/interpolation.hpp"

namespace gcfix {
namespace {

/// A swivelling tool's edge may move faster than its tip. Beyond this ratio the control's feed says little
/// about it.
constexpr double most_speed_ratio = 3;

/// Lays the assumed layer of stock around the cutter. False if no finished surface is near.
bool lay_layer(const surface::Surroundings& around, const ToolView& view, double allowance,
               surface::Blank& blank) {
  blank.model = nullptr;
  if (!view.swivels() ||
      (around.cutter.is_ball() && (!around.cutter.profile || around.cutter.plain_height > 0))) {
    if (!surface::lay_allowance(around, allowance, blank)) return false;
    view.from_track(blank.convex);
    view.from_track(blank.concave);
    return true;
  }
  // The neighbouring passes had other axes, so only the cutter's own contact can place the layer.
  if (around.contacts.count == 0) return false;
  const surface::Contact& contact = around.contacts.items[0];
  const Vec3 normal = view.from_track(contact.normal).as<double>();
  blank.convex.add({normal.as<float>(), static_cast<float>(dot(normal, around.cutter.touching_point(normal)) +
                                                           allowance - contact.gap)});
  return true;
}

/// Contacts are found for the plain end alone. On a wall of its own draft, the whole taper makes surface.
void lay_along_taper(const surface::Profile& profile, const ToolView& view, surface::Contacts& contacts) {
  constexpr double same_draft = 0.005;  // Radians: what the facets of a wall can feign.
  for (surface::Contact& contact : std::span(contacts.items).first(contacts.count)) {
    const surface::Profile::Ring flank = profile.ring_at(profile.along_at((contact.low + profile.top()) / 2));
    if (std::abs(view.from_track(contact.normal).z - flank.downward) < same_draft && flank.downward > 0)
      contact.high = static_cast<float>(profile.top());
  }
}

/// How far the engaged flank stretches along the feed: the length over which the load is a mean of the stock.
float engaged_length(const Engagement& arcs, Vec3 direction) {
  const auto heading = static_cast<float>(std::atan2(direction.y, direction.x));
  float total = 1e-20F, first = 0, second = 0;
  for (const EngagedArc& arc : arcs) {
    const float weight = arc.width * arc.outward * (arc.to - arc.from);
    // Gauss's two points.
    for (const float share : {0.2113F, 0.7887F}) {
      const float ahead = arc.radius * std::cos(arc.from + (arc.to - arc.from) * share - heading);
      total += weight;
      first += weight * ahead;
      second += weight * ahead * ahead;
    }
  }
  return std::sqrt(12 * std::max(second / total - first * first / (total * total), 0.0F));
}

}  // namespace

surface::StockProbe& Sampler::stock_of(const Workpiece& workpiece) {
  if (&workpiece != workpiece_) stock_.emplace(*workpiece.cuts);
  workpiece_ = &workpiece;
  return *stock_;
}

bool Sampler::is_clear(const Station& station, const ToolView& view, const surface::Cutter& cutter) {
  const Workpiece& workpiece = workpiece_of(simulation_.layout, station);
  const surface::Cutter grown{cutter.reach() + air_margin,
                              (cutter.profile ? 0 : cutter.corner_radius) + air_margin};
  const Vec3 tip = view.tip - Vec3{0, 0, air_margin};
  const double height =
      surface::depth_in(workpiece.blank.box, {view.frame * tip, view.frame.z}, grown.radius);
  surface::StockProbe& stock = stock_of(workpiece);
  stock.move_to(tip, station.sweep, workpiece.blank, simulation_.layout.runs[station.pass].moment.since);
  // Straight down the whole end leads, and sideways the flank does: together they cover the grown cutter.
  for (const Vec3 direction : {Vec3{0, 0, -1}, Vec3{1, 0, 0}, Vec3{-1, 0, 0}}) {
    if (finder_.touches(stock, {grown, direction, height})) return false;
  }
  return true;
}

/// Whether the lower stock lacks any of the steel that the cutter meets.
bool Sampler::cut_is_in_doubt(const Station& station, const ToolView& view) {
  const Moment& moment = simulation_.layout.runs[station.pass].moment;
  if (!moment.stocks_differ()) return false;
  const Workpiece& workpiece = workpiece_of(simulation_.layout, station);
  constexpr float widest_gap = 0.4F;  // Radians between the points that are tested.
  points_.clear();
  for (const EngagedArc& arc : *engagement_) {
    const int count = 1 + static_cast<int>((arc.to - arc.from) / widest_gap);
    for (int i = 0; i < count; ++i) {
      const float azimuth = arc.from + (arc.to - arc.from) * (i + 0.5F) / count;
      const Vec3 point{arc.radius * std::cos(azimuth), arc.radius * std::sin(azimuth), arc.height};
      points_.push_back((view.frame * (view.tip + point)).as<float>());
    }
  }
  return workpiece.any_may_be_gone(points_, moment);
}

float Sampler::excess_depth(const ToolSetup& tool, const ToolView& view, const surface::Blank& blank,
                            surface::Period period) {
  const double usable = usable_length(tool);
  if (usable == HUGE_VAL) return 0;
  const EngagedArc highest = std::ranges::max(*engagement_, {}, &EngagedArc::height);
  if (highest.height <= usable) return 0;
  // A deeper pass along a finished wall grazes it by the program's rounding, which harms nothing.
  const double top = highest.height + highest.outward * highest.width / 2;
  surface::StockProbe& stock = stock_.value();
  stock.move_to(view.tip + Vec3{0, 0, usable}, period.before, blank, period.since);
  const surface::Cutter shank{tool.cutter.radius - grazing_depth(tool.cutter)};
  return finder_.touches(stock, {shank, view.direction, top - usable}) ? static_cast<float>(top - usable) : 0;
}

Reading Sampler::read_as(const Station& station, Role role) {
  const surface::CutterLocation on_track = location_of(simulation_.layout, station);
  ToolView view(*workpiece_of(simulation_.layout, station).cuts, station, on_track);
  Reading reading = read_in(view, station, on_track, role, simulation_.simulates_stock(station.pass));
  // Steel that would bury the tool is steel that the unknown cut has taken.
  if (reading.buried && reading.sample.load_in_doubt) {
    reading = read_in(view, station, on_track, role, false);
    reading.sample.load_in_doubt = true;
  }
  if (view.speed > most_speed_ratio) reading.sample.load_in_doubt = true;
  view.to_workpiece(reading.sample);
  return reading;
}

Reading Sampler::read_in(ToolView& view, const Station& station, const surface::CutterLocation& on_track,
                         Role role, bool simulated) {
  const Task& task = simulation_.task;
  const Layout& layout = simulation_.layout;
  const Pass& pass = layout.passes[station.pass];
  const Run& run = layout.runs[station.pass];
  const Workpiece& workpiece = layout.workpieces[run.workpiece];
  const ToolSetup& tool = task.setup.tools[pass.tool];
  const ToolScene& scene = simulation_.scenes[simulation_.scene_index(station.pass)];

  Reading reading;
  Sample& sample = reading.sample;
  sample = {station.distance, station.move, view.tip.as<float>(), view.direction.as<float>()};
  sample.stock_known = simulated && run.moment.stock == StockState::known;
  surface::Contacts contacts = station.contacts;
  reading.side_unknown = !simulated && workpiece.model == nullptr && drop_facing_walls(contacts);
  if (tool.cutter.profile && tool.cutter.plain_height > 0)
    lay_along_taper(*tool.cutter.profile, view, contacts);
  const surface::Contact* made =
      surface_made(contacts, on_track.direction.as<float>(), role, part_side(task, station));
  near_.clear();
  if (!simulated || role != Role::rough) scene.touches->gather(on_track.tip.as<float>(), near_);
  const surface::Surroundings around{
      tool.cutter, on_track.tip.as<float>(), on_track.direction.as<float>(), contacts,
      near_,       scene.touches->reach()};

  surface::Attitude attitude{tool.cutter, view.direction};
  const Regime& regime = simulation_.regimes[simulation_.regime_of_pass[station.pass]];
  physics::Mill::Cut& cut = reading.cut;
  cut = {{}, run.clockwise, {}, regime.responses ? &*regime.responses : nullptr};
  sample.obstacles = surface::obstacles_at(around, made != nullptr ? made->normal : Vec3f{});
  for (surface::Obstacle& obstacle : sample.obstacles) obstacle.normal = view.from_track(obstacle.normal);
  if (made != nullptr) {
    sample.normal = view.from_track(made->normal);
    sample.gap = made->gap;
    if (!tool.cutter.is_ball())
      view.follow_height((made->low + std::min<double>(made->high, tool.flute_length)) / 2);
    // CAM's facets wobble about the surface; the cut as a whole runs along it.
    const Vec3f way = view.direction.as<float>();
    attitude.direction = unit(way - sample.normal * dot(sample.normal, way)).as<double>();
    attitude.contact_height = made->low;
    cut.negligible_dn = task.setup.tolerance / 4;
    cut.contact = {sample.normal, made->low, made->high};
  }

  engagement_ = &no_engagement_;
  surface::Blank blank = workpiece.blank;
  attitude.height = surface::depth_in(blank.box, view.pose(), tool.cutter.reach());
  if (!simulated) {
    if (!lay_layer(around, view, scene.allowance, blank)) return reading;
    const double headroom = scene.ceiling - on_track.tip.z + (view.swivels() ? tool.cutter.radius : 0);
    attitude.height = std::min({attitude.height, headroom, tool.flute_length});
  }
  const surface::Period period{surface::start_of_approach(workpiece.cuts->track, on_track, tool.cutter),
                               run.moment.since};
  surface::StockProbe& stock = stock_of(workpiece);
  stock.turn_to(view.frame);
  stock.move_to(view.tip, period.before, blank, period.since);
  engagement_ =
      &finder_.find(stock, attitude, simulated ? surface::Relief::stepped : surface::Relief::smooth);
  sample.cutting = !engagement_->empty();
  if (simulated && norm_xy(sample.normal) > 0)
    reading.widest_gap =
        std::max<float>(tool.cutter.radius / 12, engaged_length(*engagement_, attitude.direction) / 5);
  if (sample.cutting) reading.top = std::ranges::max(*engagement_, {}, &EngagedArc::height).height;
  if (made != nullptr && made->high > made->low) {
    // A spring pass meets no steel, and yet sweeps the whole wall.
    const auto top =
        sample.cutting ? reading.top : static_cast<float>(std::min(attitude.height, tool.flute_length));
    sample.line_height = std::max(std::min(top, made->high) - made->low, 0.0F);
  }
  if (!sample.cutting) {
    sample.clear = sample.stock_known && is_clear(station, view, tool.cutter);
    return reading;
  }

  reading.feed_per_tooth = task.centre.path->moves[station.move].feed / (regime.programmed_rpm * tool.flutes);
  const auto speed = static_cast<float>(std::min(view.speed, most_speed_ratio));
  cut.feed_per_tooth = attitude.direction.as<float>() * (reading.feed_per_tooth * speed);
  sample.load = simulation_.mills[pass.tool]->cut(*engagement_, cut).load;
  if (simulation_.chatter != nullptr)
    simulation_.chatter->add(simulation_.regime_of_pass[station.pass], *engagement_, cut, sample);
  sample.load.chip_share *= speed;
  sample.load_in_doubt = cut_is_in_doubt(station, view);
  if (simulated && (surveys_ || sample.load_in_doubt)) {
    const bool after_other_cuts =
        workpiece.has_prior || layout.passes.front().tool != pass.tool || sample.load_in_doubt;
    reading.buried = is_buried(sample, *engagement_, tool, after_other_cuts);
  }
  if (!sample.load_in_doubt) reading.excess_depth = excess_depth(tool, view, blank, period);
  return reading;
}

surface::Obstacles Sampler::obstacles_at(const Station& station, Vec3f normal) {
  const Layout& layout = simulation_.layout;
  const surface::CutterLocation on_track = location_of(layout, station);
  const surface::SweepShape& shape = workpiece_of(layout, station).cuts->shape_of(station.sweep);
  const surface::TouchGrid& touches =
      simulation_.scenes[simulation_.scene_index(station.pass)].touches.value();
  touches.gather(on_track.tip.as<float>(), near_);
  surface::Obstacles obstacles =
      surface::obstacles_at({shape.cutter, on_track.tip.as<float>(), on_track.direction.as<float>(),
                             sure_contacts(layout, station), near_, touches.reach()},
                            (shape.frame.inverse() * normal.as<double>()).as<float>());
  for (surface::Obstacle& obstacle : obstacles)
    obstacle.normal = (shape.frame * obstacle.normal.as<double>()).as<float>();
  return obstacles;
}

Sample Sampler::between(const Sample& first, const Sample& last, const Station& station) const {
  Sample sample =
      sample_between(first, last, (station.distance - first.distance) / (last.distance - first.distance));
  const surface::CutterLocation on_track = location_of(simulation_.layout, station);
  const Rotation& frame = workpiece_of(simulation_.layout, station).cuts->shape_of(station.sweep).frame;
  sample.distance = station.distance;
  sample.move = station.move;
  sample.tip = (frame * on_track.tip).as<float>();
  sample.direction = (frame * on_track.direction).as<float>();
  for (const surface::Contact& contact : station.contacts) {
    const Vec3f normal = (frame * contact.normal.as<double>()).as<float>();
    if (dot(normal, sample.normal) < 0.999F) continue;
    sample.normal = normal;
    sample.gap = contact.gap;
    break;
  }
  return sample;
}

}  // namespace gcfix
