#include "physics/drilling/wear.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "base/parallel.hpp"

namespace gcfix::physics::drilling {
namespace {

/// Each blank's wear as a multiple of the nominal. Hardness takes the normal distribution's evenly spaced
/// quantiles, so that a small batch too has the stated mean.
std::vector<double> batch_of_blanks(const WearSettings& settings) {
  constexpr double softest = 0.05;
  std::vector<double> wear(settings.batch);
  for (int i = 0; i < settings.batch; ++i) {
    const double hardness = 1 + settings.hardness_variation * normal_quantile((i + 0.5) / settings.batch);
    wear[i] = std::pow(settings.hardness_ratio * std::max(hardness, softest), settings.hardness_exponent);
  }
  return wear;
}

/// Not `std::shuffle`, whose order differs between standard libraries.
void shuffle(std::vector<double>& values, std::mt19937_64& random) {
  for (std::size_t i = values.size(); i > 1; --i) std::swap(values[i - 1], values[random() % i]);
}

/// `worn[i]` is the wear after i holes of a batch. A whole batch wears alike in any order.
double holes_until_worn(const std::vector<double>& worn, double nominal_holes) {
  const double rest = std::fmod(nominal_holes, worn.back());
  const double batches = std::round((nominal_holes - rest) / worn.back());
  const auto after = std::upper_bound(worn.begin(), worn.end(), rest), before = after - 1;
  return batches * static_cast<double>(worn.size() - 1) + static_cast<double>(before - worn.begin()) +
         (rest - *before) / (*after - *before);
}

/// Of holes over nominal holes, less one, which keeps the variance exact when it is tiny.
struct Moments {
  double sum = 0, squares = 0;
};

}  // namespace

double normal_quantile(double probability) {
  double low = -10, high = 10;
  for (int halving = 0; halving < 60; ++halving) {
    const double middle = (low + high) / 2;
    (std::erfc(-middle / std::sqrt(2.0)) / 2 < probability ? low : high) = middle;
  }
  return (low + high) / 2;
}

double reliable_share(double life_variation, double probability) {
  return 1 - normal_quantile(probability) * life_variation;
}

std::vector<Wear> simulate_wear(const std::vector<double>& nominal_holes, const WearSettings& settings) {
  if (nominal_holes.empty()) return {};
  constexpr std::size_t chunk = 250;
  const std::vector<double> batch = batch_of_blanks(settings);
  std::vector<std::vector<Moments>> chunks((settings.trials + chunk - 1) / chunk);
  for_chunks(settings.trials, chunk, [&](std::size_t begin, std::size_t end) {
    std::seed_seq seeds{settings.seed, std::uint64_t{begin}};
    std::mt19937_64 random(seeds);
    std::vector<double> blanks = batch, worn(batch.size() + 1);
    std::vector<Moments>& moments = chunks[begin / chunk];
    moments.resize(nominal_holes.size());
    for (std::size_t trial = begin; trial < end; ++trial) {
      shuffle(blanks, random);
      std::partial_sum(blanks.begin(), blanks.end(), worn.begin() + 1);
      for (std::size_t mode = 0; mode < moments.size(); ++mode) {
        const double nominal = std::clamp(nominal_holes[mode], 1e-30, 1e30);
        const double surplus = holes_until_worn(worn, nominal) / nominal - 1;
        moments[mode].sum += surplus;
        moments[mode].squares += surplus * surplus;
      }
    }
  });
  std::vector<Wear> result;
  for (std::size_t mode = 0; mode < nominal_holes.size(); ++mode) {
    double mean = 0, mean_square = 0;
    for (const std::vector<Moments>& moments : chunks) {
      mean += moments[mode].sum / settings.trials;
      mean_square += moments[mode].squares / settings.trials;
    }
    const double variation = std::sqrt(std::max(0.0, mean_square - mean * mean)) / (1 + mean);
    result.push_back({nominal_holes[mode] * (1 + mean), std::hypot(variation, settings.tool_variation)});
  }
  return result;
}

}  // namespace gcfix::physics::drilling
