#include <csignal>

#include "cli/dispatch.hpp"

int main(int argc, char** argv) {
  using namespace gcfix::cli;
  // A file size limit then fails the write, which is reported and cleaned up, rather than killing us.
  std::signal(SIGXFSZ, SIG_IGN);
  return dispatch(all_commands(), {argv + 1, argv + argc});
}
