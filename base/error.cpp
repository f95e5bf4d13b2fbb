#include "base/error.hpp"

#include <utility>

namespace gcfix {

std::string Diagnostic::text() const {
  std::string place = file;
  if (line > 0) place += (place.empty() ? "line " : ":") + std::to_string(line);
  return (place.empty() ? "" : place + ": ") + problem + (remedy.empty() ? "" : "; " + remedy);
}

Refusal::Refusal(Diagnostic cause) : std::runtime_error(cause.text()), diagnostic(std::move(cause)) {}

}  // namespace gcfix
