#pragma once

#include "simulation/stations.hpp"

namespace gcfix {

// Stations are placed without contacts as yet.

/// `station_spacing` apart along every smooth leg, but for the middle of a very long and steady cut.
std::vector<Station> place_all_stations(const Task& task, const Layout& layout);

/// For the operations with an overview, a few thousand each at even steps: enough to tell their roles, and
/// too few to interpolate between.
std::vector<Station> place_overviews(const Task& task, const Layout& layout,
                                     std::span<const Operation> operations);

/// Those and one on each short leg between them, and all stations of the other operations.
std::vector<Station> place_stations(const Task& task, const Layout& layout,
                                    std::span<const Operation> operations);

/// Whether an overview would spare an operation most of its stations.
bool is_long(const Task& task, std::span<const Pass> passes);

}  // namespace gcfix
