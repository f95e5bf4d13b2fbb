#pragma once

#include "cli/command.hpp"
#include "gcfix/gcfix.hpp"

namespace gcfix::cli {

/// The options that describe a job, for every command that simulates a program.
std::vector<Argument> setup_arguments(Options& options);

/// Throws `WrongUsage` for a `--tool` or `--tolerance` that makes no sense.
void check_setup_arguments(const Options& options);

Command mill_command();

}  // namespace gcfix::cli
