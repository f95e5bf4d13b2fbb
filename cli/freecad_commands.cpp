#include "cli/command.hpp"

namespace gcfix::cli {

std::vector<Command> freecad_commands() { return {}; }

}  // namespace gcfix::cli
