#pragma once

#include "job/job.hpp"

namespace gcfix {

/// Throws `Refusal` for a program that would take more steps to simulate than any die does. It looks at each
/// move once, and allocates nothing.
void refuse_endless_work(const gcode::Program& program, const gcode::CentrePath& centre,
                         std::span<const ToolSetup> tools);

}  // namespace gcfix
