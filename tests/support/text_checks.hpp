#pragma once

#include <doctest/doctest.h>

#include <string>

/// Shows the whole text when the part is missing.
#define CHECK_HOLDS(text, part)                                                            \
  do {                                                                                     \
    const std::string whole = (text), wanted = (part);                                     \
    CHECK_MESSAGE(whole.find(wanted) != std::string::npos, wanted, " is not in: ", whole); \
  } while (false)
