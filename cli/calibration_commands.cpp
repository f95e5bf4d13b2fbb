#include "cli/command.hpp"

namespace gcfix::cli {

std::vector<Command> calibration_commands() { return {}; }

}  // namespace gcfix::cli
