// Reads and interprets a program, and does nothing else: bench_read PROGRAM.
#include <cstdio>

#include "gcode/program.hpp"

int main(int argc, char** argv) {
  if (argc != 2) {
    std::fputs("usage: bench_read PROGRAM\n", stderr);
    return 2;
  }
  try {
    std::printf("%zu moves\n", gcfix::gcode::load_program(argv[1]).path->moves.size());
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
