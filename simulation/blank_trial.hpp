#pragma once

#include <optional>

#include "simulation/analysis.hpp"

namespace gcfix {

// Tests of a blank that was only found, on the first cuts that it gets. Each returns why it is not believed.

/// A datum shift or a mesh in other coordinates puts the cuts beside the blank.
std::optional<Diagnostic> misses_blank(const Task& task);
/// A rapid through steel shows that the blank is no longer raw,
std::optional<Diagnostic> crashes_into_blank(const Task& task);
/// and so do cuts that no tool could make.
std::optional<Diagnostic> contradicts_blank(const Task& task, const Analysis& analysis);

}  // namespace gcfix
