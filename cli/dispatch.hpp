#pragma once

#include "cli/command.hpp"

namespace gcfix::cli {

/// The main job and every named command.
std::vector<Command> all_commands();

/// Parses the words after the program's name, runs the command that they name and returns the exit status.
int dispatch(const std::vector<Command>& commands, std::vector<std::string> words);

}  // namespace gcfix::cli
