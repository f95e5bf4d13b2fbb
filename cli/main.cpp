#include <csignal>

#include "cli/dispatch.hpp"

int main(int argc, char** argv) {
  using namespace gcfix::cli;
  // A file size limit then fails the write, which is reported and cleaned up, rather than killing us.
  std::signal(SIGXFSZ, SIG_IGN);
  std::vector<Command> commands;
  for (const auto group : {job_commands, drill_commands, calibration_commands, freecad_commands}) {
    for (Command& command : group()) commands.push_back(std::move(command));
  }
  return dispatch(commands, {argv + 1, argv + argc});
}
