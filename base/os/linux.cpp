#include <dlfcn.h>
#include <fcntl.h>
#include <iconv.h>
#include <link.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>

#include "base/os/os.hpp"

namespace gcfix::os {
namespace {

/// For the calls that return -1 and set errno.
template <class Result>
Result checked(Result result) {
  if (result < 0) throw Error(std::strerror(errno));
  return result;
}

namespace fs = std::filesystem;

void check(const std::error_code& error) {
  if (error) throw Error(error.message());
}

}  // namespace

std::string_view separators() { return "/"; }
bool is_absolute(std::string_view path) { return path.starts_with('/'); }

std::string absolute(const std::string& path) {
  std::error_code ignored;
  return fs::absolute(path, ignored);
}

std::string path_for_library(const std::string& path) { return path; }

FileKind kind_of(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return FileKind::missing;
  if (S_ISREG(status.st_mode)) return FileKind::regular;
  return S_ISDIR(status.st_mode) ? FileKind::folder : FileKind::device_or_pipe;
}

bool exists(const std::string& path) {
  struct stat status {};
  return ::lstat(path.c_str(), &status) == 0;
}

bool same_file(const std::string& first, const std::string& second) {
  std::error_code ignored;
  if (fs::equivalent(first, second, ignored)) return true;
  const fs::path target = fs::weakly_canonical(absolute(first), ignored);
  return !target.empty() && target == fs::weakly_canonical(absolute(second), ignored);
}

std::string resolved(const std::string& path) {
  std::error_code missing;
  const fs::path target = fs::canonical(path, missing);
  return missing ? path : target.string();
}

void require_writable(const std::string& path) {
  checked(::access((kind_of(path) == FileKind::missing ? folder_of(path) + '.' : path).c_str(), W_OK));
}

void replace_file(const std::string& target, const std::string& replacement) {
  checked(std::rename(replacement.c_str(), target.c_str()));
}

void remove_file(const std::string& path) noexcept { ::unlink(path.c_str()); }

std::vector<std::string> names_in(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error))
    names.push_back(entry->path().filename());
  check(error);
  return names;
}

void make_folder(const std::string& path) {
  std::error_code error;
  fs::create_directories(path, error);
  check(error);
}

void remove_folder(const std::string& path) {
  std::error_code error;
  fs::remove_all(path, error);
  check(error);
}

File File::for_reading(const std::string& path) {
  return File(checked(::open(path.c_str(), O_RDONLY | O_CLOEXEC)));
}

File File::for_writing_to_device(const std::string& path) {
  return File(checked(::open(path.c_str(), O_WRONLY | O_CLOEXEC)));
}

File File::to_replace(const std::string& original, const std::string& path) {
  struct stat status {};
  const mode_t permissions = ::stat(original.c_str(), &status) == 0 ? status.st_mode & 0777U : 0666U;
  return File(
      checked(::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, permissions)));
}

File::~File() {
  if (handle_ != closed) ::close(handle_);
}

std::size_t File::size() const {
  struct stat status {};
  checked(::fstat(handle_, &status));
  return status.st_size;
}

std::size_t File::read(std::span<char> buffer) const {
  return checked(TEMP_FAILURE_RETRY(::read(handle_, buffer.data(), buffer.size())));
}

void File::write(std::string_view bytes) const {
  while (!bytes.empty())
    bytes.remove_prefix(checked(TEMP_FAILURE_RETRY(::write(handle_, bytes.data(), bytes.size()))));
}

void File::flush() const { checked(::fsync(handle_)); }

std::vector<std::string> start_process(int argc, char** argv) {
  // A file size limit then fails the write, which is reported and cleaned up, rather than killing us.
  std::signal(SIGXFSZ, SIG_IGN);
  return {argv + 1, argv + argc};
}

unsigned long process_id() { return ::getpid(); }
bool errors_go_to_terminal() { return ::isatty(STDERR_FILENO) != 0; }
void print(std::FILE* stream, std::string_view text) { std::fwrite(text.data(), 1, text.size(), stream); }

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

std::string user_data_folder() {
  if (std::string folder = environment("XDG_DATA_HOME"); !folder.empty()) return folder;
  const std::string home = environment("HOME");
  return home.empty() ? "" : home + "/.local/share";
}

std::string executable_path() { return resolved("/proc/self/exe"); }

std::string own_binary_path() {
  static const char in_this_binary = 0;
  Dl_info unused{};
  void* found = nullptr;
  ::dladdr1(&in_this_binary, &unused, &found, RTLD_DL_LINKMAP);
  // The loader has no name for the executable.
  const char* library = found != nullptr ? static_cast<link_map*>(found)->l_name : "";
  return *library != 0 ? resolved(library) : executable_path();
}

std::string_view module_extension() { return ".so"; }

const void* load_from_module(const std::string& path, const char* name) {
  void* module = ::dlopen(path.c_str(), RTLD_LAZY | RTLD_LOCAL);
  const void* address = module != nullptr ? ::dlsym(module, name) : nullptr;
  if (address == nullptr) throw Error(::dlerror());
  return address;
}

void prefer_huge_pages(void* block, std::size_t bytes) { ::madvise(block, bytes, MADV_HUGEPAGE); }
void populate_pages(void* block, std::size_t bytes) { ::madvise(block, bytes, MADV_POPULATE_WRITE); }
std::size_t page_size() { return ::sysconf(_SC_PAGESIZE); }

std::optional<std::string> recode(std::string text, const std::string& from, const std::string& to) {
  iconv_t converter = iconv_open(to.c_str(), from.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string result(4 * text.size(), '\0');
  char* in = text.data();
  char* out = result.data();
  std::size_t in_left = text.size(), out_left = result.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return std::nullopt;
  result.resize(result.size() - out_left);
  return result;
}

}  // namespace gcfix::os
