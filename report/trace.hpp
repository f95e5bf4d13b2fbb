#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

#include "report/result.hpp"

namespace gcfix {

/// The cut at one point, in programmed coordinates. docs/commands.md explains each value.
struct TraceRow {
  std::uint32_t line = 0;
  std::uint32_t tool = 0;  ///< Index into `Program::tools`.
  Vec3 position;
  double feed_in = 0, feed_out = 0;
  Vec3 force;
  double peak = 0, torque = 0, power = 0;
  Vec3 normal;
  double dzdx = 0, dzdy = 0, dn = 0, correction = 0;
  Vec3 axis;
  double stability = 0;  ///< 0 where it was not found.
};

/// Simulates again where the result has only an overview, so that asking for a trace changes nothing else.
class Trace {
 public:
  explicit Trace(const Result& result);

  /// Gives a row at every sample and at the end of every feed move, for moves [first, end) of the centre
  /// path.
  void of_moves(std::size_t first, std::size_t end, const std::function<void(const TraceRow&)>& take) const;

 private:
  const Result& result_;
  Analysis in_full_;
};

}  // namespace gcfix
