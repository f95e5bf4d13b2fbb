#include "base/files.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/file_writer.hpp"
#include "base/memory.hpp"
#include "base/os/os.hpp"

namespace gcfix {

std::string read_file(const std::string& path, std::string_view what, std::size_t max_bytes) try {
  const auto too_large = [&] {
    return Refusal({path, 0, fmt::format("the {} is larger than {} MB", what, max_bytes >> 20U),
                    "check the path, or split the file"});
  };
  const os::File file = os::File::for_reading(path);
  if (file.size() > max_bytes) throw too_large();

  // A pipe has no size, so read until the end either way.
  std::string bytes;
  resize_resident(bytes, file.size() + 4096);
  std::size_t used = 0;
  while (const std::size_t got = file.read(std::span(bytes).subspan(used))) {
    used += got;
    if (used > max_bytes) throw too_large();
    if (used == bytes.size()) bytes.resize(std::min(2 * used, max_bytes + 1));
  }
  bytes.resize(used);
  return bytes;
} catch (const os::Error& error) {
  throw Refusal({path, 0, fmt::format("cannot read the {}: {}", what, error.what()),
                 error.in_use ? "close it in the other program" : "check the path"});
}

std::string first_bytes(const std::string& path, std::size_t count) try {
  std::string bytes(count, '\0');
  bytes.resize(os::File::for_reading(path).read(bytes));
  return bytes;
} catch (const os::Error&) {
  return "";
}

void write_file(const std::string& path, std::string_view bytes) {
  FileWriter file(path);
  file.write(bytes);
  file.commit();
}

void make_folder(const std::string& path, const std::string& remedy) try {
  os::make_folder(path);
} catch (const os::Error& error) {
  throw Refusal({path, 0, fmt::format("cannot make the folder: {}", error.what()), remedy});
}

bool same_file(const std::string& first, const std::string& second) { return os::same_file(first, second); }

}  // namespace gcfix
