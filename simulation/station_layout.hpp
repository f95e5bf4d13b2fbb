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

/// One on each short leg between those, and all stations of the other operations.
std::vector<Station> place_other_stations(const Task& task, const Layout& layout,
                                          std::span<const Operation> operations);

/// Both are in order along the path, and so is the result.
void merge_stations(std::vector<Station>& stations, std::span<const Station> more);

/// Whether an overview would spare an operation most of its stations.
bool is_long(const Task& task, std::span<const Pass> passes);

}  // namespace gcfix
