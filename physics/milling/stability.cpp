// Floquet's theory of the periodic delay equation, reduced to a polynomial.
//
// A motion that grows by 1/y with each tooth has q(t) - q(t - T) = (1 - y) q(t). At factor f it thus obeys an
// ordinary differential equation with the gain w = f (1 - y), whose transition over a tooth period, M(w),
// must have the eigenvalue 1/y: det(I - y M(w)) = 0. With the cut lumped into short blows, M is a polynomial
// in w that is found once. Each factor then gives a real polynomial in y, and the cut is stable if that has
// no root within the unit circle, which the Schur-Cohn recursion tells without finding any. Nothing is
// averaged over the period, so period doubling is found like any other chatter.
#include "physics/milling/stability.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <utility>

#include "base/angles.hpp"

namespace gcfix::physics {
namespace {

/// Blows to a period of the fastest mode, and the fewest to a cut: the limit is then within about 3%.
constexpr double blows_per_period = 24, fewest_blows = 12;
/// Once a tooth's ringing has decayed by e^-3 before the next, the lobes have all but merged, and further
/// periods between teeth only lengthen the polynomial.
constexpr double most_decay = 3;
/// A mode whose resonant compliance is under this share of the greatest does not set the limit.
constexpr double least_share = 0.04;
constexpr std::size_t most_modes_per_axis = 3;
/// Factors are tried in steps of this ratio, so a thinner island of chatter may be missed.
constexpr double search_step = 1.2;
constexpr int search_steps = 44, bisections = 6;
/// A cut that is surely stable at this factor is not worth the search.
constexpr double greatest_unit = 30;
/// Of a term of the polynomial, whose constant term is 1.
constexpr double negligible_term = 2e-4;
constexpr int most_terms = 72, most_states = 4 * most_modes_per_axis;

/// A mode, with time counted in tooth periods.
struct Oscillator {
  int axis = 0;
  double decay = 0, turn = 0;  ///< Per tooth period; `turn` in radians.
  double gain = 0;             ///< The amplitude that a unit impulse starts.

  double readiness() const { return gain / decay; }
};

double resonant_compliance(const Mode& mode) { return 1 / (2 * mode.damping * mode.stiffness); }

std::vector<Oscillator> oscillators_of(const Modes& modes, double tooth_frequency, double most_periods) {
  double greatest = 0;
  for (const std::vector<Mode>* axis : {&modes.x, &modes.y}) {
    for (const Mode& mode : *axis) greatest = std::max(greatest, resonant_compliance(mode));
  }
  std::vector<Oscillator> oscillators;
  for (const int axis : {0, 1}) {
    std::vector<Mode> kept = axis == 0 ? modes.x : modes.y;
    std::ranges::stable_sort(kept, std::greater{}, resonant_compliance);
    kept.resize(std::min(kept.size(), most_modes_per_axis));
    for (const Mode& mode : kept) {
      if (resonant_compliance(mode) < least_share * greatest) break;
      double periods = mode.frequency / tooth_frequency;
      // Whole periods are dropped, so that the next tooth meets the wave in the same phase.
      const double cap = std::max(2.0, std::min(most_periods, most_decay / (2 * pi * mode.damping)));
      periods -= std::max(0.0, std::ceil(periods - cap));
      const double natural = 2 * pi * periods, damped = natural * std::sqrt(1 - mode.damping * mode.damping);
      oscillators.push_back(
          {axis, mode.damping * natural, damped, natural * natural / (damped * mode.stiffness)});
    }
  }
  return oscillators;
}

double size_of(const CuttingStiffness& k) {
  return std::sqrt(k.xx * k.xx + k.xy * k.xy + k.yx * k.yx + k.yy * k.yy);
}

/// A stretch of the cut, lumped at its centre.
struct Blow {
  double time = 0;
  Eigen::Matrix2d impulse = Eigen::Matrix2d::Zero();
};

std::vector<Blow> blows_of(std::span<const CuttingStiffness> cut, double fastest_turn, double scale) {
  const auto count = static_cast<int>(cut.size());
  const auto cutting = std::ranges::count_if(cut, [](const auto& k) { return size_of(k) > 0; });
  const int lump = std::max(1, static_cast<int>(std::min(count * 2 * pi / (fastest_turn * blows_per_period),
                                                         cutting / fewest_blows)));
  std::vector<Blow> blows;
  for (int first = 0; first < count; first += lump) {
    Blow blow;
    double weight = 0;
    for (int i = first; i < std::min(first + lump, count); ++i) {
      const CuttingStiffness& k = cut[i];
      blow.impulse += Eigen::Matrix2d{{k.xx, k.xy}, {k.yx, k.yy}} * (scale / count);
      blow.time += size_of(k) * (i + 0.5) / count;
      weight += size_of(k);
    }
    if (weight > 0) blows.push_back({blow.time / weight, blow.impulse});
  }
  return blows;
}

/// A square matrix of polynomials that are cut off after `terms`. Entry (r, c) starts at (r, c * terms).
using Series = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// M(w), or going backwards a matrix with the eigenvalues of its inverse. Each oscillator has two states: its
/// displacement, and that of a quarter period later.
Series transition(std::span<const Oscillator> oscillators, std::vector<Blow> blows, bool backwards,
                  Eigen::Index terms) {
  const double way = backwards ? -1 : 1;
  if (backwards) std::ranges::reverse(blows);
  const auto count = static_cast<Eigen::Index>(oscillators.size()), states = 2 * count;
  // By rising terms, so that a blow reaches only as far as the blows before it have raised the degree.
  Series matrix = Series::Zero(states, terms * states), pushed(2, terms * states);
  matrix.leftCols(states).matrix().setIdentity();
  using Pair = Eigen::Array2d;
  Eigen::Index filled = states;
  double now = blows.back().time - way;
  for (const Blow& blow : blows) {
    const double span = blow.time - std::exchange(now, blow.time);
    pushed.leftCols(filled).setZero();
    std::complex<double> turn;
    for (Eigen::Index i = 0; i < count; ++i) {
      const Oscillator& mode = oscillators[i];
      if (i == 0 || mode.decay != oscillators[i - 1].decay || mode.turn != oscillators[i - 1].turn)
        turn = std::polar(std::exp(-mode.decay * span), mode.turn * span);
      double *const place = &matrix(2 * i, 0), *const later = &matrix(2 * i + 1, 0),
                    *const sum = &pushed(mode.axis, 0);
      for (Eigen::Index k = 0; k < filled; k += 2) {
        const Pair first = Pair::Map(place + k), second = Pair::Map(later + k),
                   turned = turn.real() * first + turn.imag() * second;
        Pair::Map(later + k) = turn.real() * second - turn.imag() * first;
        Pair::Map(place + k) = turned;
        Pair::Map(sum + k) += turned;
      }
    }
    filled = std::min(filled + states, terms * states);
    for (Eigen::Index i = 0; i < count; ++i) {
      const Oscillator& mode = oscillators[i];
      matrix.row(2 * i + 1).segment(states, filled - states) +=
          way * mode.gain * blow.impulse(mode.axis, 0) * pushed.row(0).head(filled - states) +
          way * mode.gain * blow.impulse(mode.axis, 1) * pushed.row(1).head(filled - states);
    }
  }
  Series by_entries(states, states * terms);
  for (Eigen::Index k = 0; k < states * terms; ++k)
    by_entries.col(k % states * terms + k / states) = matrix.col(k);
  return by_entries;
}

void add_product(const double* a, const double* b, double factor, Eigen::Index terms, double* sum) {
  for (Eigen::Index i = 0; i < terms; ++i) {
    Eigen::Map<Eigen::ArrayXd>(sum + i, terms - i) +=
        factor * a[i] * Eigen::Map<const Eigen::ArrayXd>(b, terms - i);
  }
}

/// Row k, up to `highest`, holds the coefficient of y^k in det(I - y matrix), by Newton's identities from the
/// traces of the matrix's powers.
Series leading_coefficients(const Series& matrix, Eigen::Index highest, Eigen::Index terms) {
  const Eigen::Index states = matrix.rows(), kept = (highest + 1) / 2;
  const auto entry = [&](auto& of, Eigen::Index row, Eigen::Index column) {
    return &of(row, column * terms);
  };
  std::vector<Series> powers{matrix};
  while (std::ssize(powers) < kept) {
    Series next = Series::Zero(states, states * terms);
    for (Eigen::Index i = 0; i < states * states * states; ++i) {
      const Eigen::Index row = i / (states * states), column = i / states % states, via = i % states;
      add_product(entry(powers.back(), row, via), entry(matrix, via, column), 1, terms,
                  entry(next, row, column));
    }
    powers.push_back(std::move(next));
  }
  Series traces = Series::Zero(highest + 1, terms), result = traces;
  result(0, 0) = 1;
  for (Eigen::Index k = 1; k <= highest; ++k) {
    for (Eigen::Index row = 0; row < states; ++row) {
      if (k <= kept) traces.row(k) += powers[k - 1].row(row).segment(row * terms, terms);
      for (Eigen::Index via = 0; k > kept && via < states; ++via) {
        add_product(entry(powers.back(), row, via), entry(powers[k - kept - 1], via, row), 1, terms,
                    &traces(k, 0));
      }
    }
    for (Eigen::Index i = 1; i <= k; ++i)
      add_product(&result(k - i, 0), &traces(i, 0), -1.0 / k, terms, &result(k, 0));
  }
  return result;
}

/// All of det(I - y M(w)). High powers of M would drown in rounding, so the upper half comes from its
/// inverse; its determinant is that of the free decay, since a blow only shears the states.
Series characteristic(std::span<const Oscillator> oscillators, const std::vector<Blow>& blows,
                      Eigen::Index terms) {
  const Eigen::Index half = std::ssize(oscillators);
  double determinant = 1;
  for (const Oscillator& mode : oscillators) determinant *= std::exp(-2 * mode.decay);
  Series result(2 * half + 1, terms);
  result.topRows(half + 1) = leading_coefficients(transition(oscillators, blows, false, terms), half, terms);
  result.bottomRows(half) =
      determinant *
      leading_coefficients(transition(oscillators, blows, true, terms), half - 1, terms).colwise().reverse();
  return result;
}

using Polynomial = std::array<double, most_terms + most_states + 1>;

/// The Schur-Cohn recursion.
bool has_root_within_unit_circle(Polynomial& p, int degree) {
  for (; degree > 0; --degree) {
    const double reflection = p[degree] / p[0];
    if (!(std::abs(reflection) < 1)) return true;
    for (int low = 0, high = degree; low <= high; ++low, --high) {
      const double a = p[low], b = p[high];
      p[low] = a - reflection * b;
      p[high] = b - reflection * a;
    }
  }
  return false;
}

/// One cut on one set of modes, at any factor.
class Floquet {
 public:
  Floquet(std::vector<Oscillator> oscillators, std::vector<Blow> blows, int terms)
      : oscillators_(std::move(oscillators)), blows_(std::move(blows)) {
    expand(terms);
  }

  /// Nothing if the factor is too great for the series.
  std::optional<bool> chatters(double factor) {
    int terms = terms_at(factor);
    while (terms + 2 > sizes_.size()) {
      if (sizes_.size() == most_terms) return std::nullopt;
      expand(2 * static_cast<int>(sizes_.size()));
      terms = terms_at(factor);
    }
    // Horner's scheme in w = factor (1 - y).
    Polynomial p{};
    const int states = static_cast<int>(coefficients_.rows()) - 1;
    for (int term = terms - 1, degree = states; term >= 0; --term, ++degree) {
      for (int k = degree; k > 0; --k) p[k] = factor * (p[k] - p[k - 1]);
      p[0] *= factor;
      for (int k = 0; k <= states; ++k) p[k] += coefficients_(k, term);
    }
    return has_root_within_unit_circle(p, states + terms - 1);
  }

 private:
  void expand(int terms) {
    terms = std::min(terms, most_terms);
    coefficients_ = characteristic(oscillators_, blows_, terms);
    sizes_ = coefficients_.abs().colwise().sum();
  }

  /// How many terms count. On the unit circle, |w| reaches twice the factor.
  int terms_at(double factor) const {
    int terms = 1;
    double power = 1;
    for (int term = 0; term < sizes_.size(); ++term, power *= 2 * factor) {
      if (sizes_[term] * power > negligible_term) terms = term + 1;
    }
    return terms;
  }

  std::vector<Oscillator> oscillators_;
  std::vector<Blow> blows_;
  Series coefficients_;
  Eigen::ArrayXd sizes_;
};

/// For a series that rounding has spoilt, which takes many modes at a low speed.
std::vector<Oscillator> without_stiffest(std::vector<Oscillator> oscillators) {
  oscillators.erase(std::ranges::min_element(oscillators, {}, &Oscillator::readiness));
  return oscillators;
}

std::optional<double> limit_of(std::span<const CuttingStiffness> cut,
                               const std::vector<Oscillator>& oscillators) {
  double mean_size = 0, fastest_turn = 0, fastest_decay = 0, readiness = 0;
  for (const CuttingStiffness& k : cut) mean_size += size_of(k) / cut.size();
  for (const Oscillator& mode : oscillators) {
    fastest_turn = std::max(fastest_turn, mode.turn);
    fastest_decay = std::max(fastest_decay, mode.decay);
    readiness = std::max(readiness, mode.readiness());
  }
  // At about this factor the cut could at worst feed a mode as fast as that decays. It is the search's unit.
  const double unit = 1 / (mean_size * readiness);
  if (!(unit > 0 && unit < greatest_unit)) return std::nullopt;

  const int usual_terms = 12 + static_cast<int>(6 * fastest_decay);
  Floquet floquet(oscillators, blows_of(cut, fastest_turn, unit), usual_terms);
  double stable = 0, unstable = 1;
  for (int step = 0;; ++step) {
    const std::optional<bool> chatters = floquet.chatters(unstable);
    if (!chatters && oscillators.size() > 2) return limit_of(cut, without_stiffest(oscillators));
    if (!chatters || step == search_steps) return std::nullopt;
    if (*chatters) break;
    stable = std::exchange(unstable, unstable * search_step);
  }
  for (int round = 0; round < bisections; ++round) {
    const double middle = (stable + unstable) / 2;
    (floquet.chatters(middle).value_or(true) ? unstable : stable) = middle;
  }
  return unit * (stable + unstable) / 2;
}

}  // namespace

std::optional<double> stability_limit(std::span<const CuttingStiffness> cut, const Modes& modes,
                                      double tooth_frequency) {
  constexpr double least_instants_per_period = 4;
  return limit_of(cut, oscillators_of(modes, tooth_frequency, cut.size() / least_instants_per_period));
}

}  // namespace gcfix::physics
