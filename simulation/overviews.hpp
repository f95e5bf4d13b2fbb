#pragma once

#include "simulation/stations.hpp"

namespace gcfix {

/// Whether the job limits a load of this tool, which may lower a feed even on an assumed stock.
bool has_given_limits(const Setup& setup, std::uint32_t tool);

/// Sets `Operation::overview` for the long operations that nothing will edit, and settles their roles.
/// Returns the stations of their overviews, with contacts.
std::vector<Station> choose_overviews(const Task& task, Layout& layout, Analysis& analysis);

/// Like `analyse`, but with every load of the operations that it gives an overview, for those who read the
/// loads.
Analysis analyse_in_full(const Task& task, std::span<const gcode::SpeedEdit> speeds = {});

}  // namespace gcfix
