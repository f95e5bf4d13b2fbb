#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "base/parallel.hpp"
#include "physics/fitting/least_squares.hpp"
#include "post/calibration/calibration.hpp"
#include "post/calibration/validity.hpp"

namespace gcfix::post::calibration {
namespace {

using physics::Series;

/// The place of a cut that is nearest to a measured point.
struct Match {
  double distance = HUGE_VAL;
  std::uint32_t tool = 0;
  std::size_t sample = 0;
  double share = 0;  ///< Of the way to the next sample.
  double rpm = 0;
};

bool makes_surface(const Sample& sample) { return sample.cutting && sample.finishing(); }

/// The nearest point to `point` at which the tool touches the part; on a wall that is up its flank.
Vec3 contact_of(const Sample& sample, const ToolSetup& tool, Vec3 point) {
  Vec3 contact = sample.tip.as<double>() + tool.cutter.touching_point(sample.normal.as<double>());
  // A small share of the height remains, so that of several levels the one just below the point wins.
  const double above = std::clamp(point.z - contact.z, 0.0, tool.flute_length);
  if (std::abs(sample.normal.z) < 0.005) contact.z += 0.99 * above;
  return contact;
}

Match nearest_cut(const Result& job, Vec3 point) {
  Match best;
  const std::vector<Sample>& samples = job.analysis.samples;
  for (const Pass& pass : job.analysis.passes) {
    const ToolSetup& tool = job.setup.tools[pass.tool];
    for (std::size_t i = pass.first_sample; i + 1 < pass.end_sample; ++i) {
      if (std::abs(samples[i].tip.x - point.x) > tool.cutter.radius + 3) continue;
      if (!makes_surface(samples[i]) || !makes_surface(samples[i + 1])) continue;
      const Vec3 from = contact_of(samples[i], tool, point),
                 along = contact_of(samples[i + 1], tool, point) - from;
      const double share =
          std::clamp(dot(point - from, along) / std::max(dot(along, along), 1e-12), 0.0, 1.0);
      const double distance = norm(from + along * share - point);
      if (distance < best.distance) best = {distance, pass.tool, i, share, pass.rpm};
    }
  }
  return best;
}

struct Points {
  Series predicted;  ///< ΔN without any earlier scale.
  Series of_edge;    ///< The part of it that does not depend on the feed.
  Series measured;   ///< With any correction added back.
  Series speeds;
  std::vector<std::uint32_t> rows;
};

std::map<std::uint32_t, Points> points_by_tool(const Table& table, const Result& job) {
  const std::size_t x = table.require({"x"}), y = table.require({"y"}), z = table.require({"z"});
  const std::size_t error = table.require({"error", "deviation", "dev", "dn"});
  std::vector<const Row*> rows;
  std::vector<Vec3> places;
  for (const Row& row : table.rows) {
    if (row[error].empty()) continue;  // A point that was not measured.
    rows.push_back(&row);
    const auto length = [&](std::size_t column) { return table.quantity(row, column, length_units()); };
    places.push_back({length(x), length(y), length(z)});
  }
  if (rows.empty())
    throw table.bad_cell(table.rows[0], error, "no error is filled in", "measure the points first");
  std::vector<Match> matches(rows.size());
  for_chunks(rows.size(), 1, [&](std::size_t i, std::size_t) { matches[i] = nearest_cut(job, places[i]); });

  const bool corrected = !job.correction.amounts.empty();
  std::map<std::uint32_t, Points> points;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Match& match = matches[i];
    if (match.distance > std::max(0.5, 0.15 * job.setup.tools[match.tool].cutter.radius)) {
      throw Refusal({table.file, rows[i]->number,
                     fmt::format("row {}: no finishing cut of {} touches this point", rows[i]->number,
                                 job.program.file),
                     "give points on the finished surface, in the program's coordinates"});
    }
    double dn = 0, of_edge = 0, measured = table.quantity(*rows[i], error, length_units());
    for (const std::size_t sample : {match.sample, match.sample + 1}) {
      const double weight = sample == match.sample ? 1 - match.share : match.share;
      dn += weight * job.analysis.samples[sample].load.dn.at(corrected ? job.feeds.factors[sample] : 1);
      of_edge += weight * job.analysis.samples[sample].load.dn.edge;
      if (corrected) measured += weight * job.correction.amounts[sample];
    }
    Points& own = points[match.tool];
    own.predicted.push_back(dn / job.setup.tools[match.tool].deflection_scale);
    own.of_edge.push_back(of_edge / job.setup.tools[match.tool].deflection_scale);
    own.measured.push_back(measured);
    own.speeds.push_back(match.rpm);
    own.rows.push_back(rows[i]->number);
  }
  return points;
}

struct ScaleFit {
  physics::LinearFit line;  ///< Its first coefficient is the scale.
  double edge_factor = 1;   ///< On the edge force, before the scale.
  double offset = 0;        ///< From a wrong tool size or zero.
};

/// Whether a further unknown explains more than luck or the gauge could.
bool is_proven(const std::optional<physics::LinearFit>& richer, const physics::LinearFit& plain,
               double gauge) {
  if (!richer || richer->spare_points < 3 || richer->coefficients[0] <= 0) return false;
  const double count = plain.residuals.size();
  const double variance = std::max(richer->rms * richer->rms * count / richer->spare_points, gauge * gauge);
  return (plain.rms * plain.rms - richer->rms * richer->rms) * count >
         variance * std::pow(physics::confidence_factor(richer->spare_points), 2);
}

/// One scale, unless the points prove that the edge force's share is wrong, or that they share an offset.
ScaleFit fit_scale(Points& points, double gauge) {
  const auto with = [&](const Series& more) {
    return physics::fit_linear({points.predicted, more}, points.measured);
  };
  ScaleFit fit{*physics::fit_linear({points.predicted}, points.measured)};
  const auto split = with(points.of_edge), shifted = with(Series(points.measured.size(), 1));
  const bool is_shifted = is_proven(shifted, fit.line, gauge) && std::abs(shifted->coefficients[1]) > gauge;
  if (is_proven(split, fit.line, gauge) && !(is_shifted && shifted->rms < 0.7 * split->rms)) {
    fit.edge_factor = std::clamp(1 + split->coefficients[1] / split->coefficients[0], 1 / 3.0, 3.0);
    for (std::size_t i = 0; i < points.predicted.size(); ++i)
      points.predicted[i] += (fit.edge_factor - 1) * points.of_edge[i];
    fit.line = *physics::fit_linear({points.predicted}, points.measured);
    --fit.line.spare_points;
  } else if (is_shifted) {
    fit = {*shifted, 1, shifted->coefficients[1]};
  }
  return fit;
}

/// Throws the reason, as a `Refusal`, if the points do not determine the scale.
ToolCalibration scale_of(Points points, const Result& job, std::uint32_t index, double gauge,
                         Calibration& result) {
  const ToolSetup& tool = job.setup.tools[index];
  const auto refusal = [&](const std::string& problem, const std::string& remedy, std::uint32_t row = 0) {
    return Refusal({result.data, row, fmt::format("{}: {}", tool.label, problem), remedy});
  };
  const std::string steeper =
      "measure more points on steep walls, where the tool bends most; --test-cut writes such a cut";
  const std::size_t count = points.measured.size();
  double signal = physics::root_mean_square(points.predicted);
  if (job.analysis.tools[index].stock_assumed) {
    throw refusal("the stock is assumed, so the scale would hold its error too",
                  "give [stock] in the job file");
  }
  if (count < 3)
    throw refusal(fmt::format("{} point{} cannot fix a scale", count, count == 1 ? "" : "s"), steeper);
  if (signal < gauge / 2)
    throw refusal(fmt::format("it should bend by only {:.1f} µm at these points", 1000 * signal), steeper);

  const ScaleFit best = fit_scale(points, gauge);
  const physics::LinearFit& fit = best.line;
  signal = physics::root_mean_square(points.predicted);
  const double scale = fit.coefficients[0];
  if (scale < 0)
    throw refusal("the errors have the opposite sign to the deflection",
                  "write material left on the part as positive");
  if (scale < 0.15 || scale > 6) {
    throw refusal(fmt::format("the errors are {:.3g} times the predicted deflection", scale),
                  "check their unit, as in \"error (um)\", and the tool's stick-out");
  }
  // A few readings may agree by luck, but are no better than the gauge.
  const double confidence = std::max(physics::confidence_factor(fit.spare_points) * fit.standard_errors[0],
                                     2 * gauge / (signal * std::sqrt(count))) /
                            scale;
  // What the gauge does not explain is the model's own error, and it varies from place to place.
  const double scatter_squared = fit.rms * fit.rms * count / fit.spare_points;
  const double misfit = 2 * std::sqrt(std::max(scatter_squared - gauge * gauge, 0.0)) / (scale * signal);
  const auto worst = std::max_element(fit.residuals.begin(), fit.residuals.end(),
                                      [](double a, double b) { return std::abs(a) < std::abs(b); });
  const std::uint32_t worst_row = points.rows[worst - fit.residuals.begin()];
  if (confidence > widest_confidence || misfit > 1) {
    throw refusal(fmt::format("the errors scatter by {:.1f} µm about {:.1f} µm of deflection, most in row {}",
                              1000 * fit.rms, 1000 * scale * signal, worst_row),
                  steeper, worst_row);
  }
  if (best.edge_factor != 1) {
    result.notes.push_back(
        fmt::format("{}: the errors show an edge force {:.2f} times as large against the chip's as "
                    "predicted; that is kept too.",
                    tool.label, best.edge_factor));
  }
  // Spring passes stop a few micrometres short, so a test cut has a small offset as a rule.
  if (best.offset != 0 && std::abs(best.offset) <= 0.01) {
    result.notes.push_back(
        fmt::format("{}: {:+.1f} µm of every error is taken as the zero of the measurement.", tool.label,
                    1000 * best.offset));
  } else if (best.offset != 0) {
    result.warnings.push_back(
        {result.data, 0,
         fmt::format("{}: {:+.1f} µm of every error is not deflection, and is not corrected", tool.label,
                     1000 * best.offset),
         "check the tool's size and run-out, and the zero of the measurement"});
  }
  if (tool.stiffness_assumed || job.setup.material_assumed) {
    result.warnings.push_back(
        {result.data, 0,
         fmt::format("{}: the material or the stick-out is assumed, so a job will trust this scale little",
                     tool.label),
         "give both, and calibrate again"});
  }
  // One scale also multiplies the chip's force, which is about this share of the deflection in other cuts
  // and which the points have hardly seen.
  const double unseen = best.edge_factor == 1 ? 0.3 * std::abs(std::log(scale)) : 0;
  return {.key = tool_key(job.program.tools[index]),
          .label = tool.label,
          .deflection_scale = scale,
          .uncertainty = std::max(least_uncertainty, std::hypot(std::hypot(0.1, unseen), confidence, misfit)),
          .calibrated_with =
              conditions_of_scale(job.setup, tool, physics::median(points.speeds),
                                  scaled(job.analysis.tools[index].coefficients, 1, best.edge_factor)),
          .quality = {count, 1000 * fit.rms, "µm", confidence}};
}

}  // namespace

Calibration from_errors(const Table& table, const Result& job, double gauge) {
  if (job.program.corrected_at_line != 0) {
    throw Refusal({job.program.file, job.program.corrected_at_line,
                   "this program is corrected, so its errors are not its deflections",
                   "give the original program and its job, with --as-corrected"});
  }
  if (job.analysis.passes.empty()) throw no_cuts(job.program);
  Calibration result{"measured errors", table.file};
  std::vector<Diagnostic> undetermined;
  for (const auto& [tool, points] : points_by_tool(table, job)) {
    try {
      result.tools.push_back(scale_of(points, job, tool, gauge, result));
      result.uncertainty = std::max(result.uncertainty, *result.tools.back().uncertainty);
    } catch (const Refusal& refusal) {
      undetermined.push_back(refusal.diagnostic);
    }
  }
  if (result.tools.empty()) throw Refusal(undetermined.front());
  result.warnings.insert(result.warnings.end(), undetermined.begin(), undetermined.end());
  result.notes.push_back(
      fmt::format("A scale holds for this tool, at this stick-out, in {}; a job that differs is refused.",
                  job.setup.material.name));
  return result;
}

}  // namespace gcfix::post::calibration
