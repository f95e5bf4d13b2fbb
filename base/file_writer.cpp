#include "base/file_writer.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>

#include "base/error.hpp"

namespace gcfix {

FileWriter::FileWriter(std::string path) : path_(std::move(path)) {
  struct stat status {};
  const bool exists = ::stat(path_.c_str(), &status) == 0;
  if (exists && !S_ISREG(status.st_mode)) {
    // A device or a pipe must be written to, not replaced.
    descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    std::error_code unresolved;
    target_ = std::filesystem::canonical(path_, unresolved).string();
    if (unresolved) target_ = path_;
    partial_ = fmt::format("{}.{}.part", target_, ::getpid());
    descriptor_ = ::open(partial_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC,
                         exists ? status.st_mode & 0777U : 0666U);
  }
  if (descriptor_ < 0) refuse();
}

FileWriter::~FileWriter() {
  ::close(descriptor_);
  if (!partial_.empty()) ::unlink(partial_.c_str());
}

void FileWriter::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) refuse();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void FileWriter::commit() {
  if (partial_.empty()) return;
  if (::fsync(descriptor_) != 0 || std::rename(partial_.c_str(), target_.c_str()) != 0) refuse();
  partial_.clear();
}

void FileWriter::refuse() const {
  const std::string cause = std::strerror(errno);
  throw Refusal(
      {path_, 0, "cannot write the file: " + cause, "check the folder, its permissions and the free space"});
}

}  // namespace gcfix
