#include "base/files.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>

#include "base/error.hpp"
#include "base/file_writer.hpp"
#include "base/memory.hpp"

namespace gcfix {
namespace {

class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }
  int get() const { return number_; }

 private:
  int number_;
};

}  // namespace

std::string read_file(const std::string& path, std::string_view what, std::size_t max_bytes) {
  const auto unreadable = [&] {
    return Refusal(
        {path, 0, fmt::format("cannot read the {}: {}", what, std::strerror(errno)), "check the path"});
  };
  const auto too_large = [&] {
    return Refusal({path, 0, fmt::format("the {} is larger than {} MB", what, max_bytes >> 20U),
                    "check the path, or split the file"});
  };
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status {};
  if (file.get() < 0 || ::fstat(file.get(), &status) != 0) throw unreadable();
  if (static_cast<std::size_t>(status.st_size) > max_bytes) throw too_large();

  // A pipe has no size, so read until the end either way.
  std::string bytes;
  resize_resident(bytes, status.st_size + 4096);
  std::size_t used = 0;
  while (true) {
    if (used == bytes.size()) bytes.resize(std::min(2 * used, max_bytes + 1));
    const ssize_t got = ::read(file.get(), bytes.data() + used, bytes.size() - used);
    if (got == 0) break;
    if (got < 0 && errno != EINTR) throw unreadable();
    if (got > 0) used += got;
    if (used > max_bytes) throw too_large();
  }
  bytes.resize(used);
  return bytes;
}

void write_file(const std::string& path, std::string_view bytes) {
  FileWriter file(path);
  file.write(bytes);
  file.commit();
}

bool same_file(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  if (fs::equivalent(first, second, ignored)) return true;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(first, ignored), ignored);
  return !resolved.empty() && resolved == fs::weakly_canonical(fs::absolute(second, ignored), ignored);
}

}  // namespace gcfix
