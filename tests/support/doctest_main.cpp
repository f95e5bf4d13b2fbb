#define DOCTEST_CONFIG_IMPLEMENT
#include <doctest/doctest.h>

#include "tests/support/host.hpp"

int main(int argc, char** argv) {
  // No test may depend on the shop file of whoever runs it.
  gcfix::test::set_environment("GCFIX_SHOP", "none");
  return doctest::Context(argc, argv).run();
}
