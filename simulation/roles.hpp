#pragma once

#include "simulation/stations.hpp"

namespace gcfix {

/// Tells each pass its operation and that one's role.
void assign_operations(std::span<const Operation> operations, std::span<Pass> passes);

/// Adds the evidence of the model and of the path itself to the roles, once the stations have their contacts.
/// It is done either for the operations with an overview or for the others.
void settle_roles(const Task& task, const Layout& layout, std::span<const Station> stations,
                  std::span<Operation> operations, bool overviews);

}  // namespace gcfix
