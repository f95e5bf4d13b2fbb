#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

/// All that depends on the operating system; each system has one source file in this folder. Paths and
/// other text are UTF-8 everywhere. `std::filesystem` and `std::fstream` are of no use beside it: on Windows
/// they know neither shares nor long paths.
namespace gcfix::os {

/// `what()` is the system's own reason, such as "Permission denied".
struct Error : std::runtime_error {
  explicit Error(const std::string& reason, bool in_use = false)
      : std::runtime_error(reason), in_use(in_use) {}
  bool in_use;  ///< Another program holds the file open.
};

// Paths.

std::string_view separators();
bool is_absolute(std::string_view path);
std::string absolute(const std::string& path);
/// The form in which a library that opens files itself can reach any of them.
std::string path_for_library(const std::string& path);

/// With its last separator, so that a name can be appended; empty for a bare name.
inline std::string folder_of(const std::string& path) {
  return path.substr(0, path.find_last_of(separators()) + 1);
}
inline std::string file_name(const std::string& path) { return path.substr(folder_of(path).size()); }

/// `name` as a file in `folder_of(path)` means it.
inline std::string beside(const std::string& path, const std::string& name) {
  return is_absolute(name) ? name : folder_of(path) + name;
}

// Files. Bytes are never translated. Whatever fails throws `Error`.

enum class FileKind : std::uint8_t { missing, regular, folder, device_or_pipe };

/// Of what the path leads to, through links.
FileKind kind_of(const std::string& path);
/// A link that leads nowhere exists too.
bool exists(const std::string& path);
/// Through links too. Two paths to a missing file are the same if writing to one would make the other.
bool same_file(const std::string& first, const std::string& second);
/// The file that a path leads to, through links; the path itself if there is none.
std::string resolved(const std::string& path);
/// Throws unless the file could be replaced or, if it is missing, made.
void require_writable(const std::string& path);
/// In one step: a reader sees the old file or the new one, never a part of either.
void replace_file(const std::string& target, const std::string& replacement);
/// Does nothing if it cannot.
void remove_file(const std::string& path) noexcept;

/// In no order.
std::vector<std::string> names_in(const std::string& folder);
/// With any missing folders above it.
void make_folder(const std::string& path);
/// With all that is in it. Links are not followed.
void remove_folder(const std::string& path);

class File {
 public:
  static File for_reading(const std::string& path);
  static File for_writing_to_device(const std::string& path);
  /// Empty, and with the permissions of `original` if there is such a file.
  static File to_replace(const std::string& original, const std::string& path);

  File(File&& other) noexcept : handle_(std::exchange(other.handle_, closed)) {}
  File& operator=(File&&) = delete;
  ~File();

  /// 0 for a pipe.
  std::size_t size() const;
  /// How many bytes were read; 0 only at the end.
  std::size_t read(std::span<char> buffer) const;
  void write(std::string_view bytes) const;
  /// Returns when the bytes are on the disk.
  void flush() const;

 private:
  static constexpr std::intptr_t closed = -1;

  explicit File(std::intptr_t handle) : handle_(handle) {}

  std::intptr_t handle_;
};

// The process.

/// Call first in `main`. Readies signals and the streams, and returns the arguments after the program's name.
std::vector<std::string> start_process(int argc, char** argv);
unsigned long process_id();
bool errors_go_to_terminal();
/// To `stdout` or `stderr`. A console shows the characters; a file or a pipe gets the bytes.
void print(std::FILE* stream, std::string_view text);
/// Empty if it is not set.
std::string environment(const char* name);
/// Where programs keep a user's data; empty if that is not known.
std::string user_data_folder();
std::string executable_path();

// Code that is loaded at run time.

/// The executable or shared library that holds this code.
std::string own_binary_path();
/// Such as ".so".
std::string_view module_extension();
/// The address of what a module exports as `name`. The module is never unloaded.
const void* load_from_module(const std::string& path, const char* name);

// Memory.

/// Hints that the pages which lie wholly in a block are about to be written.
void prefer_huge_pages(void* block, std::size_t bytes);
void populate_pages(void* block, std::size_t bytes);
std::size_t page_size();

// Text.

/// Between encodings such as "UTF-8", "UTF-16LE", "latin1", "gbk" and "cp1251". Nothing if one is unknown,
/// or has no such characters.
std::optional<std::string> recode(std::string text, const std::string& from, const std::string& to);

}  // namespace gcfix::os
