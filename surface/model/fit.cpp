// Finds how a model lies against a path, and searches for a shift of the model that explains a mismatch.
#include "surface/model/fit.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

#include "base/parallel.hpp"
#include "base/scattered.hpp"

namespace gcfix::surface {
namespace {

constexpr std::size_t search_positions = 48;
constexpr std::size_t refined_starts = 6;
constexpr double most_stock_to_leave = 2;  // mm.

using Positions = std::span<const CutterPosition>;
using Gaps = std::vector<Contact>;

/// The nearest contact of each position with the model shifted by `offset`. Where there is none within
/// `farthest`, that is the gap and the normal is zero.
Gaps gaps_of(const Model& model, Positions positions, Vec3 offset, double farthest) {
  Model::Probe probe(model);
  const Box bounds = model.bounds();
  Gaps gaps;
  for (const CutterPosition& position : positions) {
    const Vec3 tip = position.tip - offset;
    // A cutter that reaches above the model cannot lie buried in it without meeting a face.
    const double height = position.height == 0
                              ? position.cutter.radius
                              : std::max(position.height, bounds.high.z - tip.z + 2 * position.cutter.radius);
    Contact nearest{{}, static_cast<float>(farthest)};
    for (double reach = 0.05; reach < 2 * farthest && nearest.normal == Vec3f{};) {
      const Contacts found = probe.contacts(position.cutter, height, tip, std::min(reach, farthest));
      if (found.count > 0) nearest = found.items[0];
      reach *= 2;
    }
    gaps.push_back(nearest);
  }
  return gaps;
}

double share_between(const Gaps& gaps, double low, double high) {
  const auto count = std::count_if(gaps.begin(), gaps.end(), [&](const Contact& contact) {
    return contact.gap >= low && contact.gap <= high;
  });
  return static_cast<double>(count) / gaps.size();
}

struct CommonGap {
  double gap = 0, share = 0;
};

/// The gap that most positions keep, give or take the tolerance.
CommonGap commonest_gap(const Gaps& gaps, double tolerance) {
  std::vector<float> sorted;
  for (const Contact& contact : gaps) {
    if (contact.normal != Vec3f{}) sorted.push_back(contact.gap);
  }
  std::sort(sorted.begin(), sorted.end());
  CommonGap best;
  for (std::size_t first = 0, end = 0; first < sorted.size(); ++first) {
    while (end < sorted.size() && sorted[end] <= sorted[first] + 2 * tolerance) ++end;
    const double share = static_cast<double>(end - first) / gaps.size();
    if (share > best.share) best = {sorted[(first + end) / 2], share};
  }
  return best;
}

/// Whether `gap` is kept on faces that point such different ways that no shift can be its cause.
bool is_kept_all_round(const Gaps& gaps, double gap, double tolerance) {
  Box normals;
  for (const Contact& contact : gaps) {
    if (std::abs(contact.gap - gap) <= tolerance) normals.add(contact.normal.as<double>());
  }
  return normals.high.z - normals.low.z > 0.5 && share_between(gaps, -HUGE_VAL, gap - 3 * tolerance) < 0.01;
}

/// Some positions are rightly in the air, but none is rightly in the part.
double misfit(const Gaps& gaps, double scale) {
  double sum = 0;
  for (const Contact& contact : gaps)
    sum += std::log1p(std::abs(contact.gap) / scale) * (contact.gap < 0 ? 3 : 1);
  return sum;
}

/// A shift of the model, and the stock that the path then leaves on it.
struct Guess {
  Vec3 offset;
  double stock = 0;
};

/// One step of iteratively reweighted least squares for the shift and the stock. Gaps have Cauchy's weight,
/// so that passes over other faces hardly count; cuts into the model count more. The step is damped as in
/// Levenberg's method, so that a direction that nothing fixes stays as it is.
Guess step_towards_contact(const Gaps& gaps, double stock, bool stock_is_free, double scale) {
  // Shares of the total weight. The stock is damped more, so that a shift explains a gap if it can.
  constexpr double shift_damping = 1e-4, stock_damping = 1e-3;
  Eigen::Matrix4d normal_matrix = Eigen::Matrix4d::Zero();
  Eigen::Vector4d pull = Eigen::Vector4d::Zero();
  double total = 1e-12;
  for (const Contact& contact : gaps) {
    if (contact.normal == Vec3f{}) continue;
    const Eigen::Vector4d row(contact.normal.x, contact.normal.y, contact.normal.z, stock_is_free ? 1 : 0);
    const double ratio = (contact.gap - stock) / scale;
    const double weight = ratio < 0 ? 2 / (1 - ratio) : 1 / (1 + ratio * ratio);
    normal_matrix += weight * row * row.transpose();
    pull += ratio * scale * weight * row;
    total += weight;
  }
  normal_matrix.diagonal() +=
      total * Eigen::Vector4d(shift_damping, shift_damping, shift_damping, stock_damping);
  const Eigen::Vector4d step = normal_matrix.llt().solve(pull);
  return {{step.x(), step.y(), step.z()}, step.w()};
}

/// The share of the positions that keep `stock`, less the share that comes nearer. Drills, chamfers and
/// engraving rightly cut into a model, so a few of those do not rule a placement out.
double score_of(const Gaps& gaps, double stock, double tolerance) {
  return share_between(gaps, stock - tolerance, stock + tolerance) -
         share_between(gaps, -HUGE_VAL, stock - 3 * tolerance);
}

class OffsetSearch {
 public:
  OffsetSearch(const Model& model, Positions positions, double tolerance)
      : model_(model), all_(positions), tolerance_(tolerance) {
    // Steps of the golden ratio cannot fall in with the rhythm of the passes.
    for (std::size_t i = 0; i < std::min(search_positions, positions.size()); ++i) {
      const std::size_t spread = scattered(i) * positions.size();
      few_.push_back(positions[positions.size() > search_positions ? spread : i]);
    }
    const Box bounds = model.bounds();
    farthest_ = std::max(0.08 * norm(bounds.high - bounds.low), 2.0);
  }

  struct Result {
    Guess guess;
    double score = 0;
  };

  Result run() const {
    const std::vector<Vec3> starts = best_starts();
    const Result touching = best_of(starts, false);
    if (touching.score > 0.8) return touching;
    const Result leaving_stock = best_of(starts, true);
    return leaving_stock.score > touching.score + 0.05 ? leaving_stock : touching;
  }

 private:
  std::vector<Vec3> best_starts() const {
    const std::vector<Vec3> offsets = likely_offsets(model_.bounds(), all_);
    std::vector<std::pair<double, std::size_t>> ranked(offsets.size());
    for_chunks(offsets.size(), 4, [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        ranked[i] = {misfit(gaps_of(model_, few_, offsets[i], farthest_), 0.5), i};
    });
    std::sort(ranked.begin(), ranked.end());
    std::vector<Vec3> starts{Vec3{}};
    for (std::size_t i = 0; i < std::min(refined_starts, ranked.size()); ++i) {
      if (ranked[i].second != 0) starts.push_back(offsets[ranked[i].second]);
    }
    return starts;
  }

  Result best_of(const std::vector<Vec3>& starts, bool stock_is_free) const {
    std::vector<Result> results(2 * starts.size());
    for_chunks(starts.size(), 1, [&](std::size_t index, std::size_t) {
      results[index] = judged(refined({starts[index]}, stock_is_free));
      if (!stock_is_free) results[starts.size() + index] = judged({starts[index]});
    });
    // Of offsets that do about as well, the one from the likelier start wins.
    Result best;
    for (const Result& result : results) {
      if (result.score > best.score + 0.02) best = result;
    }
    return best;
  }

  Guess refined(Guess guess, bool stock_is_free) const {
    double scale = farthest_ / 2;
    for (int round = 0, close_rounds = 0; round < 40 && close_rounds < 5; ++round) {
      const bool is_close = scale <= tolerance_;
      const Gaps gaps =
          gaps_of(model_, is_close ? all_ : few_, guess.offset, guess.stock + std::min(farthest_, 8 * scale));
      // Far from the answer, positions in the air would be taken for stock.
      const Guess step = step_towards_contact(gaps, guess.stock, stock_is_free && scale < 0.5, scale);
      const double length = norm(step.offset);
      guess.offset += step.offset * std::min(1.0, farthest_ / (length + 1e-12));
      guess.stock = std::clamp(guess.stock + step.stock, 0.0, most_stock_to_leave);
      if (is_close && (length < 2e-4 || score_of(gaps, guess.stock, 3 * tolerance_) < 0)) break;
      if (is_close) ++close_rounds;
      scale = std::max(tolerance_, std::clamp(length, 0.5 * scale, 0.85 * scale));
    }
    // What the path's own chords and rounding could cause is not part of the offset.
    for (int axis = 0; axis < 3; ++axis) {
      const double round = std::round(guess.offset[axis] * 10) / 10;
      if (std::abs(guess.offset[axis] - round) < tolerance_ / 4) guess.offset[axis] = round;
    }
    return guess;
  }

  Result judged(Guess guess) const {
    for (int axis = 0; axis < 3; ++axis)
      guess.offset[axis] = std::round(guess.offset[axis] * 1000) / 1000 + 0.0;
    return {guess, score_of(gaps_of(model_, all_, guess.offset, guess.stock + 2 * tolerance_), guess.stock,
                            tolerance_)};
  }

  const Model& model_;
  Positions all_;
  std::vector<CutterPosition> few_;
  double tolerance_;
  double farthest_ = 0;
};

/// No position is farther than this from the model.
double span_of(Box box, Positions positions) {
  for (const CutterPosition& position : positions) box.add(position.tip);
  return norm(box.high - box.low) + 1;
}

}  // namespace

std::vector<Vec3> likely_offsets(const Box& model, Positions positions) {
  Box path;
  for (const CutterPosition& position : positions) path.add(position.tip);
  const Vec3 centre = mix(model.low, model.high, 0.5), size = model.high - model.low;
  const Vec3 centred = mix(path.low, path.high, 0.5) - centre;
  std::vector<Vec3> in_plan{{}, centred, -centre, size * 0.5, size * -0.5};
  for (const double x : {model.low.x, model.high.x}) {
    for (const double y : {model.low.y, model.high.y}) in_plan.push_back({-x, -y, 0});
  }
  const double radius = positions[positions.size() / 2].cutter.corner_radius;
  std::vector<Vec3> offsets;
  for (const Vec3& plan : in_plan) {
    for (const double z : {0.0, -model.high.z, -model.low.z, radius, -radius, size.z, -size.z,
                           path.low.z - model.low.z, path.low.z - centre.z, path.high.z - model.high.z}) {
      const Vec3 offset{plan.x, plan.y, z};
      const auto is_same = [&](Vec3 other) { return norm(other - offset) < 1e-3; };
      if (std::none_of(offsets.begin(), offsets.end(), is_same)) offsets.push_back(offset);
    }
  }
  return offsets;
}

ModelFit fit_model(const Model& model, Positions positions, double tolerance) {
  ModelFit fit;
  if (positions.empty()) return fit;
  tolerance = std::max(tolerance, 0.002);
  // Wide searches are slow, and only the least gap has to be known beyond any stock to leave.
  Gaps gaps = gaps_of(model, positions, {}, 2 * most_stock_to_leave);
  if (share_between(gaps, -HUGE_VAL, most_stock_to_leave) == 0) {
    gaps = gaps_of(model, positions, {}, span_of(model.bounds(), positions));
  }
  const auto least = std::min_element(gaps.begin(), gaps.end(),
                                      [](const Contact& a, const Contact& b) { return a.gap < b.gap; });
  fit.least_gap = least->gap;
  fit.least_gap_at = least - gaps.begin();
  fit.deep_share = share_between(gaps, -HUGE_VAL, -deep_cut);
  fit.touching_share = share_between(gaps, -tolerance, tolerance);

  const CommonGap common = commonest_gap(gaps, tolerance);
  // Roughing keeps its distance only on its outer passes, and may keep another on walls than on floors.
  const bool is_floor_of_gaps = common.gap > 0
                                    ? fit.least_gap > tolerance
                                    : share_between(gaps, -HUGE_VAL, common.gap - 3 * tolerance) < 0.03;
  if (std::abs(common.gap) > tolerance && std::abs(common.gap) <= most_stock_to_leave && is_floor_of_gaps &&
      common.share >= (common.gap > 0 ? 0.1 : 0.3)) {
    fit.even_gap = common.gap;
  }

  const bool cuts_in = share_between(gaps, -HUGE_VAL, -3 * tolerance) > 0.01;
  if (!cuts_in && fit.touching_share >= 0.3) return fit;
  if (fit.even_gap && is_kept_all_round(gaps, common.gap, tolerance)) return fit;

  const auto [guess, score] = OffsetSearch(model, positions, tolerance).run();
  // A path that stays clear of the model may just be roughing: it takes more to call that misplaced.
  const bool may_be_roughing = !cuts_in && fit.least_gap <= most_stock_to_leave;
  const bool leaves_stock = guess.stock > tolerance;
  double to_beat = std::max(0.2, score_of(gaps, 0, tolerance) + 0.1);
  if (fit.even_gap) to_beat = std::max(to_beat, common.share - 0.03);
  if (may_be_roughing) to_beat = std::max(leaves_stock ? 0.0 : 0.5, common.share + 0.1);
  // A floor that is left more stock than the walls looks like a small shift in Z.
  const double least_offset = may_be_roughing && leaves_stock ? 0.75 : tolerance;
  if (score > to_beat && norm(guess.offset) > least_offset) {
    fit.mending_offset = guess.offset;
    fit.even_gap = leaves_stock ? std::optional(guess.stock) : std::nullopt;
  }
  return fit;
}

}  // namespace gcfix::surface
