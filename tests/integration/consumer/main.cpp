#include <gcfix/gcfix.hpp>
#include <iostream>

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  gcfix::Options options;
  options.input = argv[1];
  options.output = argv[2];
  std::cout << gcfix::correct(options).changed_blocks << " blocks changed\n";
}
