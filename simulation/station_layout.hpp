#pragma once

#include "simulation/stations.hpp"

namespace gcfix {

// Both place stations without contacts as yet.

/// `station_spacing` apart along every smooth leg, but for the middle of a very long and steady cut. The
/// passes of an operation with an overview get only that.
std::vector<Station> place_stations(const Task& task, const Layout& layout,
                                    std::span<const Operation> operations);

/// For those operations, a few thousand each: enough to tell their roles and hazards, and too few to
/// interpolate between.
std::vector<Station> place_overviews(const Task& task, const Layout& layout,
                                     std::span<const Operation> operations);

/// Whether an overview would spare an operation most of its stations.
bool is_long(const Task& task, std::span<const Pass> passes);

}  // namespace gcfix
