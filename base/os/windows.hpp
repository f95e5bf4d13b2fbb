#pragma once

#include <string>
#include <string_view>

/// For the code that only Windows builds: between our UTF-8 and the system's UTF-16.
namespace gcfix::os {

std::wstring wide(std::string_view text);
std::string narrow(std::wstring_view text);

}  // namespace gcfix::os
