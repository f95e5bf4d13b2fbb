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
#include <utility>

#include "base/angles.hpp"
#include "physics/milling/transition.hpp"

namespace gcfix::physics {
namespace {

/// Blows to a period of the fastest mode, and the fewest to a cut: the limit is then within about 3%.
constexpr double blows_per_period = 24, fewest_blows = 12;
/// Once a tooth's ringing has decayed by e^-3 before the next, the lobes have all but merged, and further
/// periods between teeth only lengthen the polynomial.
constexpr double most_decay = 3;
/// A mode whose resonant compliance is under this share of the greatest does not set the limit.
constexpr double least_share = 0.04;
constexpr std::size_t most_modes_per_axis = most_oscillators / 2;
/// Factors are tried in steps of this ratio, so a thinner island of chatter may be missed.
constexpr double search_step = 1.2;
constexpr int search_steps = 44, bisections = 6;
/// A cut that is surely stable at this factor is not worth the search.
constexpr double greatest_unit = 30;
/// Of a term of the polynomial, whose constant term is 1.
constexpr double negligible_term = 2e-4;
constexpr int most_states = 2 * most_oscillators;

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

/// A cut, with the size of its stiffness at each instant.
struct SizedCut {
  std::span<const CuttingStiffness> instants;
  std::vector<double> sizes;
  double mean_size = 0, cutting = 0;

  explicit SizedCut(std::span<const CuttingStiffness> cut) : instants(cut) {
    sizes.reserve(cut.size());
    for (const CuttingStiffness& k : cut) {
      sizes.push_back(std::sqrt(k.xx * k.xx + k.xy * k.xy + k.yx * k.yx + k.yy * k.yy));
      mean_size += sizes.back() / cut.size();
      cutting += sizes.back() > 0 ? 1 : 0;
    }
  }
};

std::vector<Blow> blows_of(const SizedCut& cut, double fastest_turn, double scale) {
  const auto count = static_cast<int>(cut.sizes.size());
  const int lump = std::max(1, static_cast<int>(std::min(count * 2 * pi / (fastest_turn * blows_per_period),
                                                         cut.cutting / fewest_blows)));
  const double share = scale / count;
  std::vector<Blow> blows;
  blows.reserve(count / lump + 1);
  for (int first = 0; first < count; first += lump) {
    CuttingStiffness sum;
    double weight = 0, moment = 0;
    for (int i = first; i < std::min(first + lump, count); ++i) {
      const CuttingStiffness& k = cut.instants[i];
      sum = {sum.xx + k.xx * share, sum.xy + k.xy * share, sum.yx + k.yx * share, sum.yy + k.yy * share};
      moment += cut.sizes[i] * (i + 0.5);
      weight += cut.sizes[i];
    }
    if (weight > 0) blows.push_back({moment / (weight * count), sum});
  }
  return blows;
}

/// A square matrix of polynomials that are cut off after `terms`. Entry (r, c) starts at (r, c * terms).
using Series = Eigen::Array<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Series transition(std::span<const Oscillator> oscillators, std::span<const Blow> blows, bool backwards,
                  Eigen::Index terms) {
  const auto states = 2 * std::ssize(oscillators);
  Series matrix(states, states * terms);
  find_transition(oscillators, blows, backwards, static_cast<int>(terms), matrix.data());
  return matrix;
}

void add_product(const double* a, const double* b, double factor, Eigen::Index terms, double* sum) {
  // Four terms at a time, so that no sum waits for its own last addition. `padded` has zeros on both sides.
  constexpr Eigen::Index at_once = 4;
  using Four = Eigen::Array<double, at_once, 1>;
  std::array<double, most_terms + 2 * at_once> padded;
  Four::Map(padded.data()).setZero();
  Four::Map(std::copy_n(b, terms, padded.data() + at_once)).setZero();
  for (Eigen::Index k = 0; k < terms; k += at_once) {
    const Eigen::Index end = std::min(k + at_once, terms);
    Four products = Four::Zero();
    for (Eigen::Index i = 0; i < end; ++i) products += a[i] * Four::Map(&padded[at_once + k - i]);
    for (Eigen::Index i = k; i < end; ++i) sum[i] += factor * products[i - k];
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
      // The trace of a square has each product twice.
      const bool is_square = k == 2 * kept;
      for (Eigen::Index via = is_square ? row : 0; k > kept && via < states; ++via) {
        add_product(entry(powers.back(), row, via), entry(powers[k - kept - 1], via, row),
                    is_square && via != row ? 2 : 1, terms, &traces(k, 0));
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

/// Closes in on the limit of one set of modes, a trial at a time.
class Search {
 public:
  Search(const SizedCut& cut, std::vector<Oscillator> oscillators)
      : cut_(&cut), oscillators_(std::move(oscillators)) {
    double readiness = 0;
    for (const Oscillator& mode : oscillators_) readiness = std::max(readiness, mode.readiness());
    unit_ = 1 / (cut.mean_size * readiness);
    if (!(unit_ > 0 && unit_ < greatest_unit)) give_up();
  }

  /// The limit lies between these, and is infinite if none was found.
  double low() const { return unit_ * stable_; }
  double high() const { return unit_ * unstable_; }
  bool is_done() const { return stable_ == unstable_; }

  void step() {
    const bool is_bracketed = std::isfinite(unstable_);
    const double factor = is_bracketed ? (stable_ + unstable_) / 2 : stable_ == 0 ? 1 : stable_ * search_step;
    const std::optional<bool> chatters = floquet().chatters(factor);
    if (!is_bracketed && !chatters && oscillators_.size() > 2) return drop_stiffest();
    if (!is_bracketed && (!chatters || steps_++ == search_steps)) return give_up();
    (chatters.value_or(true) ? unstable_ : stable_) = factor;
    if (is_bracketed && ++rounds_ == bisections) stable_ = unstable_ = (stable_ + unstable_) / 2;
  }

 private:
  Floquet& floquet() {
    if (floquet_) return *floquet_;
    double fastest_turn = 0, fastest_decay = 0;
    for (const Oscillator& mode : oscillators_) {
      fastest_turn = std::max(fastest_turn, mode.turn);
      fastest_decay = std::max(fastest_decay, mode.decay);
    }
    const int usual_terms = 12 + static_cast<int>(6 * fastest_decay);
    return floquet_.emplace(oscillators_, blows_of(*cut_, fastest_turn, unit_), usual_terms);
  }

  /// For a series that rounding has spoilt, which takes many modes at a low speed.
  void drop_stiffest() {
    oscillators_.erase(std::ranges::min_element(oscillators_, {}, &Oscillator::readiness));
    *this = Search(*cut_, oscillators_);
  }

  void give_up() { unit_ = stable_ = unstable_ = HUGE_VAL; }

  const SizedCut* cut_;
  std::vector<Oscillator> oscillators_;
  std::optional<Floquet> floquet_;
  double unit_ = 0;  ///< At about this factor the cut could at worst feed a mode as fast as that decays.
  double stable_ = 0, unstable_ = HUGE_VAL;  ///< In units.
  int steps_ = 0, rounds_ = 0;
};

}  // namespace

/// The lowest limits are set aside one by one, each known no better than it takes to tell it from the rest.
std::optional<double> stability_limit(std::span<const CuttingStiffness> cut, std::span<const Modes> tools,
                                      double tooth_frequency) {
  constexpr double least_instants_per_period = 4;
  const SizedCut sized(cut);
  std::vector<Search> searches;
  searches.reserve(tools.size());
  for (const Modes& modes : tools)
    searches.emplace_back(sized,
                          oscillators_of(modes, tooth_frequency, cut.size() / least_instants_per_period));
  for (std::size_t below = tools.size() / 2;;) {
    const auto lowest = std::ranges::min_element(searches, {}, &Search::low);
    const auto may_be_lower = [&](const Search& other) { return other.low() < lowest->high(); };
    // It counts itself.
    const auto rivals = static_cast<std::size_t>(std::ranges::count_if(searches, may_be_lower));
    if (below > 0 && rivals <= below) {
      searches.erase(lowest);
      --below;
    } else if (lowest->is_done()) {
      return std::isfinite(lowest->low()) ? std::optional(lowest->low()) : std::nullopt;
    } else {
      lowest->step();
    }
  }
}

}  // namespace gcfix::physics
