#include "cli/command.hpp"

namespace gcfix::cli {

std::vector<Command> job_commands() { return {}; }

}  // namespace gcfix::cli
