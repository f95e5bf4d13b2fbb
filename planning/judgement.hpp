#pragma once

// An edit earns its place: whether an operation's surface is better for it.

#include <optional>
#include <string>

#include "simulation/left_surface.hpp"

namespace gcfix {

/// The steel left at each point of the surface, under three programs.
struct Alternatives {
  std::vector<float> programmed, feeds_only, corrected;
};

/// Why an operation's correction is not worth writing; nothing if it is.
std::optional<std::string> why_not_corrected(const Task& task, const Analysis& analysis,
                                             const LeftSurface& surface, std::size_t operation,
                                             const Alternatives& left);

/// Whether `after` has a twentieth of the tolerance less RMS error than `before`, or more of it in tolerance.
bool pays(const Task& task, const Analysis& analysis, const LeftSurface& surface, std::size_t operation,
          std::span<const float> before, std::span<const float> after);
/// Whether it pays, or takes a tenth of the tolerance off the worst error.
bool is_better(const Task& task, const Analysis& analysis, const LeftSurface& surface, std::size_t operation,
               std::span<const float> before, std::span<const float> after);

/// Whether the RMS or the worst error of an operation's surface is greater with `after` than with `before`.
bool is_worse(const Analysis& analysis, const LeftSurface& surface, std::size_t operation,
              std::span<const float> before, std::span<const float> after);

}  // namespace gcfix
