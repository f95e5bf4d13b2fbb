#include "base/version.hpp"

namespace gcfix {

const char* version() { return GCFIX_VERSION; }

}  // namespace gcfix
