#pragma once

// Work follows how much the cut changes. Where the geometry leaves no room for a surprise, only the middle
// and the end of a stride of stations are looked at; if the middle is as the ends predict, the rest is
// interpolated.

#include "simulation/stations.hpp"

namespace gcfix {

/// What bears on the thing that is looked for.
struct Outlook {
  double height = 0;        ///< Nothing higher above the tip does.
  bool later_cuts = true;   ///< They do if it depends on the finished surface.
  double harmless_gap = 0;  ///< Looks that lie this close miss nothing, whatever the geometry.
  bool model = false;       ///< The part's model does, of whose features the cuts need not tell.
  bool thin_layer = false;  ///< The stock is an allowance, so no rib can stand above `height`.
};

/// Whether the blank, the cuts and the path itself all run evenly from one station of a leg to another. Over
/// more than the cutter's diameter, they have to be straight and parallel.
bool is_even_between(const Layout& layout, const Station& from, const Station& to, const Outlook& outlook);

/// Chooses strides along a run of stations. They lengthen for as long as they succeed.
class Strides {
 public:
  Strides(const Layout& layout, std::span<const Station> stations) : layout_(layout), stations_(stations) {}

  /// Where the stride from a station ends: at the next one if none can be skipped.
  std::size_t end_of(std::size_t from, const Outlook& outlook);

 private:
  static constexpr std::size_t shortest = 4;

  const Layout& layout_;
  std::span<const Station> stations_;
  std::size_t length_ = 2 * shortest, leg_end_ = 0;
};

/// A station, by its index, with what was found there.
template <class Value>
struct Look {
  std::size_t index = 0;
  Value value;
};

/// Gives `looker` every station between two looks, in order. It has
///   `look(index)`, which gives a value;
///   `predict(first, middle, last)`, whether the stations between those looks may be interpolated;
///   `fill(first, last)`, for the stations between two looks;
///   `take(look)`; and `join(first, last)`, for neighbours that were both looked at.
template <class Looker, class Value>
void look_between(Looker& looker, const Look<Value>& first, const Look<Value>& middle,
                  const Look<Value>& last) {
  const bool predicted = last.index - first.index > 2 && looker.predict(first, middle, last);
  const auto cover = [&](const Look<Value>& from, const Look<Value>& to) {
    if (predicted) return looker.fill(from, to);
    if (to.index == from.index + 1) return looker.join(from, to);
    const std::size_t index = (from.index + to.index) / 2;
    look_between(looker, from, Look<Value>{index, looker.look(index)}, to);
  };
  cover(first, middle);
  looker.take(middle);
  cover(middle, last);
}

/// Gives `looker` all stations but the last, and returns the look at that. It also has `outlook(look)`.
template <class Looker>
auto stride_along(const Layout& layout, std::span<const Station> stations, Looker& looker) {
  using Value = decltype(looker.look(0));
  Strides strides(layout, stations);
  Look<Value> current{0, looker.look(0)};
  while (current.index + 1 < stations.size()) {
    looker.take(current);
    const std::size_t end = strides.end_of(current.index, looker.outlook(current)),
                      half_way = (current.index + end + 1) / 2;
    const Look<Value> next{half_way, looker.look(half_way)};
    if (half_way == end) {
      looker.join(current, next);
      current = next;
    } else {
      const Look<Value> last{end, looker.look(end)};
      look_between(looker, current, next, last);
      current = last;
    }
  }
  return current;
}

}  // namespace gcfix
