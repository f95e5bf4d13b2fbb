#pragma once

#include <string>

#include "base/os/os.hpp"
#include "tests/support/scratch.hpp"

namespace gcfix::test {

/// A temporary folder with a space and Cyrillic in its name.
struct OwnFolder {
  OwnFolder() { os::make_folder(path); }

  std::size_t files() const { return os::names_in(path).size(); }

  const Scratch scratch;
  /// With its last separator.
  const std::string path = scratch.path("gcfix штамп/");
};

}  // namespace gcfix::test
