#pragma once

#include "simulation/workpiece.hpp"

namespace gcfix {

/// Whether the job limits a load of this tool, which may lower a feed even on an assumed stock.
bool has_given_limits(const Setup& setup, std::uint32_t tool);

/// Sets `Operation::overview` for the long operations that nothing will edit, and settles their roles.
void choose_overviews(const Task& task, Layout& layout, Analysis& analysis);

}  // namespace gcfix
