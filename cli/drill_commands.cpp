#include "cli/command.hpp"

namespace gcfix::cli {

std::vector<Command> drill_commands() { return {}; }

}  // namespace gcfix::cli
