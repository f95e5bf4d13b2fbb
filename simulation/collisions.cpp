// The tool is set down every millimetre or two of its way. At each pose a branch and bound over the cells of
// the stock or the fixture asks for the point that lies deepest in the tool's body, and for the one that
// needs the longest stick-out.
#include "simulation/collisions.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/append.hpp"
#include "base/parallel.hpp"
#include "job/cutter_shapes.hpp"
#include "simulation/checks.hpp"
#include "surface/stock/cell_tree.hpp"

namespace gcfix {
namespace {

using surface::CellTree;
using surface::Pose;
using surface::Profile;

/// All in mm. Cells this small find a hit of half a millimetre, even on an edge; finer ones then measure it.
constexpr double search_cell = 0.3, measuring_cell = 0.03;
constexpr double least_hit = 0.03;       // Less is the rounding of the program and of the sweeps.
constexpr double scallop_height = 0.03;  // That the rim of a body leaves out between two poses.
constexpr double stickout_step = 0.5;
constexpr std::size_t most_measured_poses = 32;  // Of one hazard.
/// A first look at every so many poses, the deepest first, finds a stick-out that spares most others their
/// search.
constexpr std::size_t first_look_stride = 61;
/// Walls and holders are nearly upright, so tall cells tell them apart soonest.
constexpr double upright_slenderness = 16;
constexpr const char* misplaced_fixture_remedy = "check the path, fixture_offset and fixture_rotation";

/// A cell as the tool sees it: how high it reaches, and how near to the axis.
surface::ProfilePoint worst_corner(const Pose& pose, Vec3 seen, Vec3 half) {
  const double rise =
      std::abs(pose.axis.x) * half.x + std::abs(pose.axis.y) * half.y + std::abs(pose.axis.z) * half.z;
  return {std::max(0.0, seen.x - (pose.axis.z == 1 ? norm_xy(half) : norm(half))), seen.z + rise};
}

/// How deep a point lies in a body.
class Depth : public surface::Measure {
 public:
  Depth(const Profile& body, const Pose& pose) : body_(body), pose_(pose) {}

  double most_in(Vec3 centre, Vec3 half) const override {
    const Vec3 seen = pose_.sees(centre);
    const surface::ProfilePoint corner = worst_corner(pose_, seen, half);
    const double above_underside = corner.height - body_.underside(corner.radius);
    return above_underside < 0 ? above_underside
                               : std::min(above_underside, norm(half) - body_.distance({seen.x, seen.z}));
  }

 private:
  const Profile& body_;
  const Pose& pose_;
};

/// The stick-out at which the holder passes over a point, with a cell to spare beside it.
class NeededStickout : public surface::Measure {
 public:
  NeededStickout(const Profile& holder, const Pose& pose) : holder_(holder), pose_(pose) {}

  double most_in(Vec3 centre, Vec3 half) const override {
    const surface::ProfilePoint corner = worst_corner(pose_, pose_.sees(centre), half);
    return corner.height - holder_.underside(corner.radius - search_cell);
  }

 private:
  const Profile& holder_;
  const Pose& pose_;
};

struct Visit {
  Pose pose;
  std::uint32_t move = 0;
  std::int32_t now = 0;  ///< The first sweep that has not been made.
  const Stretch* stretch = nullptr;
};

double height_of(const Visit& visit) { return dot(visit.pose.tip, visit.pose.axis); }

bool is_mostly_upright(const Task& task) {
  const auto& moves = task.centre.path->moves;
  return 2 * std::ranges::count(moves, 0U, &gcode::Move::axis) > std::ssize(moves);
}

/// One tool against the stock or the fixture.
class CollisionSearch {
 public:
  CollisionSearch(const Simulation& simulation, std::uint32_t tool, const surface::Obstruction& obstacle,
                  bool is_stock, double slenderness)
      : task_(simulation.task),
        layout_(simulation.layout),
        index_(tool),
        tool_(task_.setup.tools[tool]),
        obstacle_(obstacle),
        cells_(obstacle, obstacle.bounds(), search_cell, slenderness),
        is_stock_(is_stock) {}

  void find_hits(const Profile& body, std::vector<Hazard>& hazards) {
    std::vector<Visit> hits;
    for_poses(body, [&](const Visit& visit) {
      CellTree::Best best{least_hit};
      if (!cells_.raise(best, Depth(body, visit.pose), visit.now, 0, least_hit)) return;
      if (!hits.empty() && !follows_closely(line_of(hits.back()), line_of(visit))) {
        hazards.push_back(hazard_of(body, hits));
        hits.clear();
      }
      hits.push_back(visit);
    });
    if (!hits.empty()) hazards.push_back(hazard_of(body, hits));
  }

  bool is_hit_by(const Profile& body) {
    bool is_hit = false;
    for_poses(body, [&](const Visit& visit) {
      CellTree::Best best{least_hit};
      is_hit = is_hit || cells_.raise(best, Depth(body, visit.pose), visit.now, 0, least_hit);
    });
    return is_hit;
  }

  /// At least `least`; nothing if the tool makes no move that can be checked.
  std::optional<double> needed_stickout(const Profile& holder, double least) {
    CellTree::Best best{least - stickout_step};
    const auto raise = [&](const Visit& visit) {
      cells_.raise(best, NeededStickout(holder, visit.pose), visit.now, search_cell);
    };
    std::size_t count = 0;
    std::vector<Visit> first_look;
    for_poses(holder, [&](const Visit& visit) {
      if (count++ % first_look_stride == 0) first_look.push_back(visit);
      if (height_of(visit) < height_of(first_look.front())) first_look.front() = visit;
    });
    std::ranges::stable_sort(first_look, {}, height_of);
    std::ranges::for_each(first_look, raise);
    for_poses(holder, raise);
    return count > 0 ? std::optional(best.value + stickout_step) : std::nullopt;
  }

 private:
  std::uint32_t line_of(const Visit& visit) const { return task_.centre.path->moves[visit.move].line; }

  template <class Take>
  void for_poses(const Profile& body, const Take& take) const {
    const gcode::Path& path = *task_.centre.path;
    const double spacing = std::sqrt(8 * scallop_height * std::max(body.face_radius(), tool_.cutter.radius));
    const double lever = std::max(body.top(), tool_.beam.stickout());
    const auto apart = [&](const Pose& a, const Pose& b) {
      return norm(a.tip - b.tip) + lever * norm(a.axis - b.axis);
    };
    for (const Stretch& stretch : layout_.stretches) {
      const StockState stock = stretch.moment.stock;
      if (task_.program.states[path.moves[stretch.moves.first].state].tool != index_ ||
          stock == StockState::unplaced || (is_stock_ && stock != StockState::known)) {
        continue;
      }
      Visit visit{{path.start(stretch.moves.first), path.tool_axis(stretch.moves.first, 0)},
                  0,
                  stretch.first_sweep,
                  &stretch};
      const auto visit_at = [&](std::size_t move, double fraction) {
        const double distance =
            std::lerp(task_.centre.distances[move], task_.centre.distances[move + 1], fraction);
        const std::vector<surface::TrackPoint>& track = layout_.workpieces[0].cuts->track;
        while (visit.now < stretch.end_sweep && track[visit.now].distance <= distance) ++visit.now;
        visit.pose = {path.point(move, fraction), path.tool_axis(move, fraction)};
        visit.move = move;
        take(visit);
      };
      for (std::size_t move = stretch.moves.first; move < stretch.moves.end; ++move) {
        const Pose end{path.moves[move].to, path.tool_axis(move, 1)};
        const double way = path.length(move) + lever * norm(end.axis - path.tool_axis(move, 0));
        const int steps = static_cast<int>(std::ceil(way / spacing));
        for (int step = 1; step < steps; ++step) visit_at(move, static_cast<double>(step) / steps);
        // The end of a short move is passed over, if the next one carries straight on.
        const bool is_passed = move + 1 < stretch.moves.end && steps <= 1 && [&] {
          const Pose next{path.moves[move + 1].to, path.tool_axis(move + 1, 1)};
          return path.moves[move + 1].kind != gcode::MoveKind::arc && apart(visit.pose, next) < spacing &&
                 norm(cross(end.tip - visit.pose.tip, unit(next.tip - visit.pose.tip))) < scallop_height &&
                 dot(end.tip - visit.pose.tip, next.tip - end.tip) > 0;
        }();
        if (!is_passed) visit_at(move, 1);
      }
    }
  }

  Hazard hazard_of(const Profile& body, std::span<const Visit> hits) {
    CellTree::Best best{least_hit};
    const Visit* worst = &hits.front();
    const auto measure = [&](const Visit& visit) {
      if (cells_.raise(best, Depth(body, visit.pose), visit.now, best.value > least_hit ? measuring_cell : 0))
        worst = &visit;
    };
    measure(*std::ranges::min_element(hits, {}, height_of));
    for (std::size_t i = 0; i < hits.size(); i += 1 + hits.size() / most_measured_poses) measure(hits[i]);

    Box around;
    const Box bounds = obstacle_.bounds();
    for (int axis = 0; axis < 3; ++axis) {
      around.low[axis] = std::max(bounds.low[axis], best.point[axis] - 2 * search_cell);
      around.high[axis] = std::min(bounds.high[axis], best.point[axis] + 2 * search_cell);
    }
    // A cell of the fixture counts at its centre, which may be deeper than the face in it.
    best.value = is_stock_ ? best.value : std::max(least_hit, best.value - search_cell);
    CellTree(obstacle_, around, measuring_cell)
        .raise(best, Depth(body, worst->pose), worst->now, measuring_cell);

    const double height = worst->pose.sees(best.point).z;
    const bool is_holder = tool_.stickout_stated && !tool_.holder.empty() && height >= tool_.beam.stickout();
    const bool is_unsure = is_stock_ && layout_.workpieces[0].may_be_gone(best.point, worst->stretch->moment);
    const std::string problem =
        fmt::format("the {} {} the {}{}",
                    is_holder                     ? "holder"
                    : height > tool_.flute_length ? "shank"
                                                  : "cutter",
                    is_unsure ? "may hit" : "hits", is_stock_ ? "stock" : "fixture",
                    is_unsure ? ", unless a cut that was not simulated has cleared it" : "");
    return {HazardKind::collision,
            index_,
            line_of(hits.front()),
            line_of(hits.back()),
            best.value,
            best.point,
            problem,
            is_holder   ? "use a longer stick-out or a slimmer holder"
            : is_stock_ ? "use a tool with a longer neck"
                        : misplaced_fixture_remedy};
  }

  const Task& task_;
  const Layout& layout_;
  std::uint32_t index_;
  const ToolSetup& tool_;
  const surface::Obstruction& obstacle_;
  CellTree cells_;
  bool is_stock_;
};

/// What is no wider than a plain cutter lies in that cutter's own sweep, where the samples watch it.
std::vector<surface::ProfilePoint> body_against_stock(const ToolSetup& tool) {
  std::vector<surface::ProfilePoint> points = shank_and_holder(tool);
  if (tool.cutter.profile) return points;
  const auto wider = std::ranges::find_if(
      points, [&](surface::ProfilePoint point) { return point.radius > tool.cutter.radius + least_hit; });
  points.erase(points.begin(), wider == points.begin() || wider == points.end() ? wider : wider - 1);
  return points;
}

double deflection_share(const physics::Beam& beam, double stickout) {
  physics::Beam now = beam, changed = beam;
  now.stiffness = changed.stiffness = std::nullopt;
  changed.sections.clear();
  double left = stickout;
  for (physics::BeamSection section : beam.sections) {
    if (left < section.length) {
      section.upper_diameter =
          std::lerp(section.lower_diameter, section.upper_diameter, left / section.length);
      section.length = left;
    }
    if (section.length > 0) changed.sections.push_back(section);
    left -= section.length;
  }
  if (left > 0)
    changed.sections.push_back(
        {left, beam.sections.back().upper_diameter, beam.sections.back().upper_diameter});
  return changed.compliance(0, 0) / now.compliance(0, 0);
}

/// A holder cannot grip the flutes, the neck, or the cone that leads to the shank.
double least_stickout(const ToolSetup& tool) {
  double least = std::max(tool.flute_length_stated ? tool.flute_length : tool.cutter.radius,
                          tool.shape.neck_length.value_or(0));
  if (tool.shape.form == gcode::ToolForm::tapered && tool.cutter.profile)
    least = std::max(least, tool.cutter.profile->top());
  ToolSetup bare = tool;
  bare.holder.clear();
  const std::vector<surface::ProfilePoint> shank = shank_and_holder(bare);
  const auto gripped = std::ranges::find_if(shank, [&](surface::ProfilePoint point) {
    return std::abs(point.radius - shank.back().radius) < least_hit;
  });
  return gripped == shank.end() ? least : std::max(least, gripped->height);
}

bool stock_is_known_throughout(const Simulation& simulation, std::uint32_t tool) {
  const gcode::Program& program = simulation.task.program;
  const std::vector<gcode::Move>& moves = simulation.task.centre.path->moves;
  const auto is_own = [&](const auto& it) { return program.states[it.state].tool == tool; };
  const auto is_unplaced = [&](const gcode::Move& move) {
    return move.kind != gcode::MoveKind::rapid && is_own(move) &&
           (move.lower_only || program.states[move.state].workpiece != 0);
  };
  const auto is_unknown = [&](const Stretch& stretch) {
    return stretch.moment.stock != StockState::known && is_own(moves[stretch.moves.first]);
  };
  return std::ranges::none_of(simulation.layout.stretches, is_unknown) &&
         std::ranges::none_of(simulation.task.centre.unknown_cuts, is_own) &&
         std::ranges::none_of(moves, is_unplaced);
}

void check_tool(const Simulation& simulation, std::uint32_t index, double slenderness,
                Collisions::OfTool& result) {
  std::vector<Hazard>& hazards = result.hazards;
  const ToolSetup& tool = simulation.task.setup.tools[index];
  const Workpiece& workpiece = simulation.layout.workpieces[0];
  if (tool.cutter.radius == 0) return;
  std::vector<surface::ProfilePoint> holder;
  holder.reserve(tool.holder.size());
  for (const OutlinePoint point : tool.holder) holder.push_back({point.diameter / 2, point.height});
  const bool has_stock = workpiece.has_stock && !simulation.stock_implausible[index];
  // A length that was checked against only part of the steel would be dangerous advice.
  std::optional<double> stickout;
  if (!holder.empty() && has_stock && stock_is_known_throughout(simulation, index))
    stickout = least_stickout(tool);
  const auto lengthen_for = [&](CollisionSearch& search) {
    if (stickout) stickout = search.needed_stickout(Profile(holder), *stickout);
  };
  if (has_stock) {
    const surface::StockObstacle stock(*workpiece.cuts, workpiece.blank);
    CollisionSearch search(simulation, index, stock, true, slenderness);
    if (const auto body = body_against_stock(tool); !body.empty()) search.find_hits(Profile(body), hazards);
    lengthen_for(search);
  }
  if (const auto& fixture = simulation.task.setup.stock.fixture) {
    const surface::FaceObstacle faces(*fixture);
    CollisionSearch search(simulation, index, faces, false, slenderness);
    std::vector<surface::ProfilePoint> cutter = cutting_outline(tool), whole = cutter;
    const std::vector<surface::ProfilePoint> rest = shank_and_holder(tool);
    if (!rest.empty()) whole.push_back({whole.back().radius, rest.front().height});
    append(whole, rest);
    const std::size_t first = hazards.size();
    search.find_hits(Profile(whole), hazards);
    // No stick-out helps a cutter that is itself in the fixture, and mostly the mesh is in other coordinates.
    cutter.push_back({cutter.back().radius, tool.beam.stickout()});
    if (hazards.size() > first && search.is_hit_by(Profile(cutter))) {
      for (Hazard& hazard : std::span(hazards).subspan(first)) hazard.remedy = misplaced_fixture_remedy;
      return;
    }
    lengthen_for(search);
  }
  if (!stickout) return;
  const double length = std::ceil(*stickout / stickout_step - 1e-6) * stickout_step;
  result.shortest_stickout = {length, deflection_share(tool.beam, length)};
}

}  // namespace

Collisions find_collisions(const Simulation& simulation) {
  Collisions collisions;
  collisions.tools.resize(simulation.task.setup.tools.size());
  const double slenderness = is_mostly_upright(simulation.task) ? upright_slenderness : 1;
  for_chunks(collisions.tools.size(), 1, [&](std::size_t tool, std::size_t) {
    check_tool(simulation, tool, slenderness, collisions.tools[tool]);
  });
  return collisions;
}

void Collisions::add_to(Analysis& analysis) const {
  for (std::size_t i = 0; i < tools.size(); ++i) {
    append(analysis.hazards, tools[i].hazards);
    analysis.tools[i].shortest_stickout = tools[i].shortest_stickout;
  }
}

}  // namespace gcfix
