#pragma once

#include <string>
#include <string_view>

namespace gcfix {

/// Writes a file piece by piece. It appears whole, at `commit`, or not at all. Throws `Refusal`.
class FileWriter {
 public:
  explicit FileWriter(std::string path);
  FileWriter(const FileWriter&) = delete;
  FileWriter& operator=(const FileWriter&) = delete;
  ~FileWriter();

  void write(std::string_view bytes);
  void commit();

 private:
  [[noreturn]] void refuse() const;

  std::string path_, target_;
  std::string partial_;  ///< Renamed to `target_` in the end; empty for a device or a pipe.
  int descriptor_ = -1;
};

}  // namespace gcfix
