#include "post/feeds/operation.hpp"

#include <algorithm>

namespace gcfix::post::feeds {
namespace {

/// The programmed feed of most of the pass's cutting; 0 if it does not cut.
float main_feed(const Task& task, const Analysis& analysis, const Pass& pass) {
  Distribution feeds;
  float feed = 0, length = 0;
  for (std::uint32_t i = pass.first_sample + 1; i < pass.end_sample; ++i) {
    const Sample& sample = analysis.samples[i];
    if (!sample.cutting) continue;
    if (const float here = task.centre.path->moves[sample.move].feed; here != feed) {
      if (length > 0) feeds.add(feed, length);
      feed = here;
      length = 0;
    }
    length += sample.distance - analysis.samples[i - 1].distance;
  }
  if (length > 0) feeds.add(feed, length);
  return feeds.quantile(0.5);
}

}  // namespace

std::vector<Operation> find_operations(const Task& task, const Analysis& analysis) {
  std::vector<Operation> operations;
  float feed = 0;
  for (const Pass& pass : analysis.passes) {
    const float here = main_feed(task, analysis, pass);
    // Inverse-time feeds differ a little from block to block.
    const bool same_feed = here == 0 || feed == 0 || std::abs(here - feed) < 0.05 * feed;
    const Pass* last = operations.empty() ? nullptr : &operations.back().passes.back();
    if (last != nullptr && last->tool == pass.tool && last->rpm == pass.rpm && same_feed) {
      operations.back().passes = {operations.back().passes.data(), &pass + 1};
      if (feed == 0) feed = here;
    } else {
      operations.push_back({{&pass, 1}});
      feed = here;
    }
  }
  return operations;
}

float Distribution::quantile(double share) {
  if (items_.empty()) return 0;
  const auto length_of = [](auto from, auto to) {
    double sum = 0;
    for (; from != to; ++from) sum += from->second;
    return sum;
  };
  auto first = items_.begin(), end = items_.end();
  double wanted = share * length_of(first, end);
  while (end - first > 1) {
    const auto middle = first + (end - first) / 2;
    std::nth_element(first, middle, end, [](const auto& a, const auto& b) { return a.first < b.first; });
    const double below = length_of(first, middle);
    if (below > wanted) {
      end = middle;
    } else {
      wanted -= below;
      first = middle;
    }
  }
  return first->first;
}

Draft::Draft(const Task& task, const Analysis& analysis)
    : task(task),
      analysis(analysis),
      limits(find_limits(task, analysis)),
      bounds(limits.allowed),
      lengths(analysis.samples.size()),
      places_(analysis.samples.size()),
      calms_(analysis.passes.size()),
      stepper_(task, places_) {
  for (const Pass& pass : analysis.passes) {
    double cutting = 0, finishing = 0;
    for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i) {
      const Sample &before = analysis.samples[i == pass.first_sample ? i : i - 1],
                   &after = analysis.samples[i];
      places_[i] = {after.distance, after.move, task.centre.path->moves[after.move].feed};
      const float length = after.distance - before.distance;
      // A long way through air does not count for the cut at its end.
      const float share_before = before.cutting == after.cutting ? 0.5F : before.cutting ? 0 : 1;
      if (i > pass.first_sample) lengths[i - 1] += length * share_before;
      lengths[i] = length * (1 - share_before);
      if (before.cutting && after.cutting) cutting += length;
      if (before.finishing() && after.finishing()) finishing += length;
    }
    calm_of(pass) = finishing > cutting / 4 ? Calm::finishing : Calm::roughing;
  }
}

void Draft::follow_closely(const Pass& pass, double held_length) {
  double cutting = 0;
  for (std::uint32_t i = pass.first_sample; i < pass.end_sample; ++i)
    if (analysis.samples[i].cutting) cutting += lengths[i];
  if (held_length > cutting / 2) calm_of(pass) = Calm::holding;
}

std::span<const Step> Draft::steps(const Pass& pass) { return stepper_.steps(pass, bounds, calm_of(pass)); }

double Draft::seconds(const Operation& operation) {
  double minutes = 0;
  for (const Pass& pass : operation.passes) {
    const std::span<const Step> planned = steps(pass);
    std::size_t step = 0;
    for (std::uint32_t i = pass.first_sample + 1; i < pass.end_sample; ++i) {
      const float feed = places_[i].feed;
      const double end = places_[i].distance;
      for (double from = places_[i - 1].distance; from < end && feed > 0;) {
        while (step + 1 < planned.size() && planned[step + 1].from <= from) ++step;
        const double to = step + 1 < planned.size() ? std::min(end, planned[step + 1].from) : end;
        minutes += (to - from) / (feed * planned[step].factor);
        from = to;
      }
    }
  }
  return 60 * minutes / speed_ratio(task, operation.passes.front());
}

float Draft::change_within(const Operation& operation, double allowed_s, const Change& change) {
  const auto first = bounds.begin() + operation.first_sample();
  const std::vector<Bound> before(first, bounds.begin() + operation.end_sample());
  const auto make = [&](float restraint) {
    std::copy(before.begin(), before.end(), first);
    if (restraint < 1) change(restraint);
  };
  make(0);
  if (seconds(operation) <= allowed_s) return 0;
  float too_little = 0, enough = 1;
  for (int halving = 0; halving < 6; ++halving) {
    const float middle = (too_little + enough) / 2;
    make(middle);
    const double spare = 1 - seconds(operation) / allowed_s;
    if (spare >= 0 && spare < 0.01) return middle;
    (spare >= 0 ? enough : too_little) = middle;
  }
  make(enough);
  return enough;
}

bool Draft::adjustable(std::uint32_t sample) const {
  const Sample& at = analysis.samples[sample];
  return at.cutting && task.centre.path->moves[at.move].can_refeed;
}

float Draft::rubbing_factor(std::uint32_t sample, std::uint32_t tool) const {
  const Sample& at = analysis.samples[sample];
  const double chip = at.load.chip_share * feed_per_tooth(task, at);
  const float lowest = lowest_factor(task.setup.feeds);
  // Steps lie on a ladder, and the rung below a bound must not rub either.
  return chip > 0 ? std::max<float>(lowest, rung_ratio * task.setup.tools[tool].min_chip / chip) : 1;
}

}  // namespace gcfix::post::feeds
