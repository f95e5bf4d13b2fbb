#include "simulation/roles.hpp"

#include <algorithm>

namespace gcfix {
namespace {

/// Shares of an operation's sideways travel. A pocket's last loop along its walls is a tenth or more; less is
/// where roughing happens to touch.
constexpr double least_share_on_model = 0.05;
/// Finishing follows the final surface most of the way, with room for its leads and links. A flat end on a
/// floor tells nothing, since clearing a pocket makes one too.
constexpr double least_finishing_share = 0.5;
/// Or its passes along walls are this share, and take no more than `thin_cut_share` of the diameter.
constexpr double least_share_of_thin_cuts = 0.2, thin_cut_share = 0.1;
/// The sine of the slope below which a surface is a floor.
constexpr float floor_sine = 0.02F;

/// Lengths of path, by what the cutter touches.
struct Touching {
  double all = 0, slopes = 0, floors = 0;
  double slots = 0;  ///< A wall on each side.
  double thin = 0;   ///< Of the slopes: another pass runs close beside.
};

void count(const Task& task, const Layout& layout, const Station& station, double length,
           Touching& touching) {
  const auto place = location_of(layout, station);
  const Vec3f direction = place.direction.as<float>();
  const Workpiece& workpiece = workpiece_of(layout, station);
  const surface::SweepShape& shape = workpiece.cuts->shape_of(station.sweep);
  // A lead beside the blank says nothing of the role, however long it is.
  const bool in_air =
      workpiece.has_stock && !shape.swivels &&
      !reaches(workpiece.blank.box, {shape.frame * place.tip, shape.frame.z}, shape.cutter.reach());
  if (norm_xy(direction) < 0.1F || in_air) return;
  touching.all += length;
  surface::Contacts contacts = station.contacts;
  if (!workpiece.has_stock && workpiece.model == nullptr && drop_facing_walls(contacts))
    touching.slots += length;
  const surface::Contact* made = surface_made(contacts, direction, Role::found, part_side(task, station));
  if (made == nullptr) return;
  const bool on_slope = norm_xy(made->normal) > floor_sine;
  (on_slope ? touching.slopes : touching.floors) += length;
  if (!on_slope || made->high == made->low) return;
  const surface::SweepTree& tree = workpiece.cuts->tree_of(station.sweep);
  const Vec3f tip = place.tip.as<float>();
  const auto half = static_cast<float>(thin_cut_share * tree.cutter.radius);
  if (surface::neighbouring_sweep(tree, {tip, direction, made->normal, half / 20, tip + made->normal * half,
                                         half}) != surface::no_sweep)
    touching.thin += length;
}

void suggest_from_model(const Touching& touching, Operation& operation) {
  if (touching.slopes > least_share_on_model * touching.all) {
    // A chamfer or an engraving touches the model too.
    if (operation.evidence != Evidence::comments || operation.role != OperationRole::other)
      operation.suggest(OperationRole::finish, Evidence::model, "it touches the model");
  } else if (touching.floors < least_share_on_model * touching.all) {
    operation.suggest(OperationRole::rough, Evidence::model, "it stays off the model");
  }
}

void suggest_from_path(const Touching& touching, const surface::Cutter& cutter, Operation& operation) {
  const double finishing = touching.slopes + (cutter.is_ball() ? touching.floors : 0);
  if (finishing >= least_finishing_share * touching.all ||
      touching.thin >= least_share_of_thin_cuts * touching.all) {
    operation.suggest(OperationRole::finish, Evidence::geometry,
                      "it follows a surface that nothing cuts later");
  } else if (touching.slots < least_finishing_share * touching.all) {
    const bool recut = touching.slopes + touching.floors < least_share_on_model * touching.all;
    operation.suggest(
        OperationRole::rough, Evidence::geometry,
        recut ? "later cuts or wide steps leave no smooth surface of it" : "it mostly clears material");
  }
}

}  // namespace

void assign_operations(std::span<const Operation> operations, std::span<Pass> passes) {
  std::uint32_t index = 0;
  for (Pass& pass : passes) {
    while (operations[index].end_move <= pass.first_move) ++index;
    const Operation& operation = operations[index];
    pass.operation = index;
    const bool declared = operation.evidence == Evidence::job_file;
    pass.role = operation.role == OperationRole::rough                ? Role::rough
                : declared && operation.role == OperationRole::finish ? Role::finish
                                                                      : Role::found;
  }
}

void settle_roles(const Task& task, const Layout& layout, std::span<const Station> stations,
                  std::span<Operation> operations, bool overviews) {
  // Shares need no more stations than this, however long the program is.
  constexpr std::size_t most_counted = 100'000;
  const std::size_t stride = 1 + 2 * (stations.size() / (2 * most_counted));
  std::vector<Touching> touching(operations.size());
  std::vector<bool> has_model(operations.size());
  for (std::size_t i = 1; i < stations.size(); i += stride) {
    const Station& station = stations[i];
    if (station.pass != stations[i - 1].pass) continue;
    const std::uint32_t operation = layout.passes[station.pass].operation;
    has_model[operation] = workpiece_of(layout, station).model != nullptr;
    count(task, layout, station, station.distance - stations[i - 1].distance, touching[operation]);
  }
  for (std::size_t i = 0; i < operations.size(); ++i) {
    if (touching[i].all == 0 || operations[i].overview != overviews) continue;
    if (has_model[i]) suggest_from_model(touching[i], operations[i]);
    suggest_from_path(touching[i], task.setup.tools[operations[i].tool].cutter, operations[i]);
  }
}

}  // namespace gcfix
