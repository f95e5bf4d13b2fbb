#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace gcfix {

/// Something the user should know about a file. Lines count from 1; 0 means the whole file.
struct Diagnostic {
  std::string file;
  std::uint32_t line = 0;
  std::string problem;
  std::string remedy;

  /// `file:line: what is wrong; what to do`, without the parts that are missing.
  std::string text() const;
};

/// Bad input: the command stops with exit status 1 and writes nothing.
class Refusal : public std::runtime_error {
 public:
  explicit Refusal(Diagnostic cause);
  Diagnostic diagnostic;
};

}  // namespace gcfix
