#define NOMINMAX 1
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
// These need the one above.
#include <fcntl.h>
#include <io.h>
#include <shellapi.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <climits>
#include <cstdio>
#include <cstring>
#include <memory>

#include "base/os/os.hpp"
#include "base/os/windows.hpp"
#include "base/text.hpp"

namespace gcfix::os {
namespace {

constexpr UINT utf16_little = 1200, utf16_big = 1201, latin1 = 28591, gbk = 936;
constexpr DWORD share_all = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE;
constexpr std::size_t longest_path = 32768, largest_transfer = 1U << 24U;
constexpr std::wstring_view verbatim = LR"(\\?\)", verbatim_share = LR"(\\?\UNC\)", device = LR"(\\.\)";

std::optional<std::wstring> decoded(std::string_view bytes, UINT page) {
  if (bytes.empty()) return L"";
  if (bytes.size() > INT_MAX) return std::nullopt;
  std::wstring text(bytes.size(), 0);
  text.resize(
      MultiByteToWideChar(page, MB_ERR_INVALID_CHARS, bytes.data(), bytes.size(), text.data(), text.size()));
  return text.empty() ? std::nullopt : std::optional(text);
}

std::optional<std::string> encoded(std::wstring_view text, UINT page) {
  if (text.empty()) return "";
  if (text.size() > INT_MAX / 3) return std::nullopt;
  std::string bytes(3 * text.size(), 0);
  BOOL replaced = FALSE;
  const bool unicode = page == CP_UTF8;
  bytes.resize(WideCharToMultiByte(page, unicode ? WC_ERR_INVALID_CHARS : WC_NO_BEST_FIT_CHARS, text.data(),
                                   text.size(), bytes.data(), bytes.size(), nullptr,
                                   unicode ? nullptr : &replaced));
  return bytes.empty() || replaced ? std::nullopt : std::optional(bytes);
}

/// For the calls that fill a buffer and return the length, or more than its size if that is too small.
template <class Call>
std::wstring filled_by(const Call& call) {
  std::wstring text(longest_path, 0);
  const DWORD length = call(text.data(), static_cast<DWORD>(text.size()));
  text.resize(length < text.size() ? length : 0);
  return text;
}

Error last_error() {
  const DWORD code = GetLastError();
  std::string reason = narrow(filled_by([&](wchar_t* text, DWORD size) {
    return FormatMessageW(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, nullptr, code, 0, text,
                          size - 1, nullptr);
  }));
  reason.erase(reason.find_last_not_of(". \r\n") + 1);
  return Error(reason.empty() ? "error " + std::to_string(code) : reason,
               code == ERROR_SHARING_VIOLATION || code == ERROR_LOCK_VIOLATION);
}

/// Only in the verbatim form may a path be longer than 260 characters.
std::wstring native(const std::string& path) {
  const std::wstring full = filled_by(
      [&](wchar_t* text, DWORD size) { return GetFullPathNameW(wide(path).c_str(), size, text, nullptr); });
  if (full.empty() || full.starts_with(verbatim) || full.starts_with(device)) return full;
  return full.starts_with(LR"(\\)") ? std::wstring(verbatim_share) + full.substr(2)
                                    : std::wstring(verbatim) + full;
}

/// A verbatim path takes neither `/` nor `..`, so callers get the usual form.
std::string usual(std::wstring_view path) {
  if (path.starts_with(verbatim_share)) return R"(\\)" + narrow(path.substr(verbatim_share.size()));
  return narrow(path.substr(path.starts_with(verbatim) ? verbatim.size() : 0));
}

HANDLE as_handle(std::intptr_t number) { return reinterpret_cast<HANDLE>(number); }

std::intptr_t open(const std::string& path, DWORD access, DWORD sharing, DWORD disposition, DWORD flags = 0) {
  const std::wstring name = native(path);
  const HANDLE handle = CreateFileW(name.c_str(), access, sharing, nullptr, disposition, flags, nullptr);
  if (handle == INVALID_HANDLE_VALUE) throw last_error();
  return reinterpret_cast<std::intptr_t>(handle);
}

/// Which file on which volume. Some file servers do not tell.
std::optional<std::array<DWORD, 3>> identity_of(const std::string& path) try {
  const HANDLE file = as_handle(open(path, 0, share_all, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS));
  BY_HANDLE_FILE_INFORMATION facts{};
  GetFileInformationByHandle(file, &facts);
  CloseHandle(file);
  if (facts.nFileIndexHigh == 0 && facts.nFileIndexLow == 0) return std::nullopt;
  return std::array{facts.dwVolumeSerialNumber, facts.nFileIndexHigh, facts.nFileIndexLow};
} catch (const Error&) {
  return std::nullopt;
}

/// Of an absolute path; empty above a drive or a server.
std::string parent_of(const std::string& path) {
  const std::string folder = folder_of(path.substr(0, path.find_last_not_of('\\') + 1));
  return folder.find_first_not_of('\\') == std::string::npos ? "" : folder;
}

/// The part of an absolute path that exists, resolved, and then the rest.
std::string resolved_so_far(const std::string& path) {
  const std::string parent = parent_of(path);
  std::string target = exists(path) || parent.empty()
                           ? resolved(path)
                           : resolved_so_far(parent) + '\\' + path.substr(parent.size());
  return target.erase(target.find_last_not_of('\\') + 1);
}

/// Null if the stream goes to a file or a pipe.
HANDLE console_behind(std::FILE* stream) {
  const HANDLE handle = as_handle(_get_osfhandle(_fileno(stream)));
  DWORD mode = 0;
  return GetConsoleMode(handle, &mode) ? handle : nullptr;
}

std::string path_of(HMODULE module) {
  return usual(filled_by([&](wchar_t* text, DWORD size) { return GetModuleFileNameW(module, text, size); }));
}

std::optional<UINT> page_named(const std::string& name) {
  constexpr std::pair<std::string_view, UINT> named[] = {{"utf-8", CP_UTF8},
                                                         {"utf-16le", utf16_little},
                                                         {"utf-16be", utf16_big},
                                                         {"latin1", latin1},
                                                         {"gbk", gbk}};
  const std::string lower = lower_case(name);
  for (const auto& [known, page] : named) {
    if (lower == known) return page;
  }
  for (const std::string_view prefix : {"cp", "windows-"}) {
    if (!lower.starts_with(prefix)) continue;
    UINT page = 0;
    const char* end = lower.data() + lower.size();
    if (std::from_chars(lower.data() + prefix.size(), end, page).ptr == end && IsValidCodePage(page))
      return page;
  }
  return std::nullopt;
}

void swap_pairs(std::string& bytes) {
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) std::swap(bytes[i], bytes[i + 1]);
}

}  // namespace

std::wstring wide(std::string_view text) { return decoded(valid_utf8(text), CP_UTF8).value_or(L""); }
std::string narrow(std::wstring_view text) { return encoded(text, CP_UTF8).value_or(""); }

std::string_view separators() { return "/\\"; }

bool is_absolute(std::string_view path) {
  return path.find_first_of(separators()) == 0 || (path.size() > 1 && path[1] == ':');
}

std::string absolute(const std::string& path) { return usual(native(path)); }
std::string path_for_library(const std::string& path) { return narrow(native(path)); }

FileKind kind_of(const std::string& path) {
  const std::wstring name = native(path);
  if (name.starts_with(device)) return FileKind::device_or_pipe;
  const DWORD attributes = GetFileAttributesW(name.c_str());
  if (attributes == INVALID_FILE_ATTRIBUTES) return FileKind::missing;
  return (attributes & FILE_ATTRIBUTE_DIRECTORY) != 0 ? FileKind::folder : FileKind::regular;
}

bool exists(const std::string& path) { return kind_of(path) != FileKind::missing; }

bool same_file(const std::string& first, const std::string& second) {
  if (const auto identity = identity_of(first); identity && identity == identity_of(second)) return true;
  const std::wstring one = wide(resolved_so_far(absolute(first))),
                     other = wide(resolved_so_far(absolute(second)));
  return !one.empty() && CompareStringOrdinal(one.c_str(), -1, other.c_str(), -1, TRUE) == CSTR_EQUAL;
}

std::string resolved(const std::string& path) try {
  const HANDLE file = as_handle(open(path, 0, share_all, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS));
  const std::wstring target =
      filled_by([&](wchar_t* text, DWORD size) { return GetFinalPathNameByHandleW(file, text, size, 0); });
  CloseHandle(file);
  return target.empty() ? path : usual(target);
} catch (const Error&) {
  return path;
}

void require_writable(const std::string& path) {
  // Only trying tells. A file cannot be replaced while anyone has it open, so it is asked for unshared.
  if (kind_of(path) != FileKind::missing) {
    CloseHandle(as_handle(open(path, GENERIC_WRITE | DELETE, 0, OPEN_EXISTING)));
  } else {
    const std::string trial = path + '.' + std::to_string(process_id()) + ".part";
    CloseHandle(as_handle(open(trial, GENERIC_WRITE, 0, CREATE_ALWAYS, FILE_FLAG_DELETE_ON_CLOSE)));
  }
}

void replace_file(const std::string& target, const std::string& replacement) {
  const std::wstring from = native(replacement), to = native(target);
  // A virus scanner or the indexer holds a file for a moment after it was written.
  constexpr DWORD pause_ms = 50, patience_ms = 1000;
  for (DWORD waited = 0;
       !MoveFileExW(from.c_str(), to.c_str(), MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH);
       waited += pause_ms) {
    if (waited == patience_ms) {
      const Error failure = last_error();
      require_writable(target);  // Tells a file in use, for which the move only says "access is denied".
      throw failure;
    }
    Sleep(pause_ms);
  }
}

void remove_file(const std::string& path) noexcept try {
  DeleteFileW(native(path).c_str());
} catch (const std::bad_alloc&) {
}

std::vector<std::string> names_in(const std::string& folder) {
  const std::wstring pattern = native(folder + "\\*");
  std::vector<std::string> names;
  WIN32_FIND_DATAW found{};
  const HANDLE search = FindFirstFileW(pattern.c_str(), &found);
  if (search == INVALID_HANDLE_VALUE) {
    if (GetLastError() == ERROR_FILE_NOT_FOUND) return names;  // An empty drive has not even ".".
    throw last_error();
  }
  const std::unique_ptr<void, decltype(&FindClose)> closer(search, FindClose);
  do {
    if (std::string name = narrow(found.cFileName); name != "." && name != "..") names.push_back(name);
  } while (FindNextFileW(search, &found));
  if (GetLastError() != ERROR_NO_MORE_FILES) throw last_error();
  return names;
}

void make_folder(const std::string& path) {
  if (kind_of(path) == FileKind::folder) return;
  if (const std::string parent = parent_of(absolute(path)); !parent.empty()) make_folder(parent);
  const std::wstring name = native(path);
  if (!CreateDirectoryW(name.c_str(), nullptr)) throw last_error();
}

void remove_folder(const std::string& path) {
  const std::wstring name = native(path);
  const DWORD attributes = GetFileAttributesW(name.c_str());
  if (attributes == INVALID_FILE_ATTRIBUTES) return;
  const bool is_folder = (attributes & FILE_ATTRIBUTE_DIRECTORY) != 0;
  if (is_folder && (attributes & FILE_ATTRIBUTE_REPARSE_POINT) == 0) {
    for (const std::string& inside : names_in(path)) remove_folder(path + '\\' + inside);
  }
  if (!(is_folder ? RemoveDirectoryW : DeleteFileW)(name.c_str())) throw last_error();
}

File File::for_reading(const std::string& path) {
  return File(open(path, GENERIC_READ, share_all, OPEN_EXISTING, FILE_FLAG_SEQUENTIAL_SCAN));
}

File File::for_writing_to_device(const std::string& path) {
  return File(open(path, GENERIC_WRITE, share_all, OPEN_EXISTING));
}

/// Here a new file takes its permissions from its folder.
File File::to_replace(const std::string& /*original*/, const std::string& path) {
  return File(open(path, GENERIC_WRITE, 0, CREATE_ALWAYS));
}

File::~File() {
  if (handle_ != closed) CloseHandle(as_handle(handle_));
}

std::size_t File::size() const {
  LARGE_INTEGER bytes{};
  if (GetFileType(as_handle(handle_)) != FILE_TYPE_DISK) return 0;
  if (!GetFileSizeEx(as_handle(handle_), &bytes)) throw last_error();
  return bytes.QuadPart;
}

std::size_t File::read(std::span<char> buffer) const {
  DWORD got = 0;
  if (!ReadFile(as_handle(handle_), buffer.data(), std::min(buffer.size(), largest_transfer), &got,
                nullptr) &&
      GetLastError() != ERROR_BROKEN_PIPE)
    throw last_error();
  return got;
}

void File::write(std::string_view bytes) const {
  for (DWORD written = 0; !bytes.empty(); bytes.remove_prefix(written)) {
    if (!WriteFile(as_handle(handle_), bytes.data(), std::min(bytes.size(), largest_transfer), &written,
                   nullptr))
      throw last_error();
  }
}

void File::flush() const {
  if (!FlushFileBuffers(as_handle(handle_))) throw last_error();
}

/// `argv` is in the system's code page, which cannot hold every name.
std::vector<std::string> start_process(int /*argc*/, char** /*argv*/) {
  for (std::FILE* stream : {stdin, stdout, stderr}) _setmode(_fileno(stream), _O_BINARY);
  int count = 0;
  wchar_t** words = CommandLineToArgvW(GetCommandLineW(), &count);
  std::vector<std::string> arguments;
  for (int i = 1; i < count; ++i) arguments.push_back(narrow(words[i]));
  LocalFree(words);
  return arguments;
}

unsigned long process_id() { return GetCurrentProcessId(); }

bool errors_go_to_terminal() { return console_behind(stderr) != nullptr; }

void print(std::FILE* stream, std::string_view text) {
  const HANDLE console = console_behind(stream);
  if (console == nullptr) {
    std::fwrite(text.data(), 1, text.size(), stream);
    return;
  }
  // Bytes would be shown in the console's code page, which belongs to the user.
  const std::wstring units = wide(text);
  std::wstring_view rest = units;
  for (DWORD written = 0; !rest.empty(); rest.remove_prefix(written)) {
    if (!WriteConsoleW(console, rest.data(), std::min(rest.size(), largest_transfer), &written, nullptr))
      return;
  }
}

std::string environment(const char* name) {
  return narrow(filled_by(
      [&](wchar_t* text, DWORD size) { return GetEnvironmentVariableW(wide(name).c_str(), text, size); }));
}

std::string user_data_folder() { return environment("APPDATA"); }
std::string executable_path() { return path_of(nullptr); }

std::string own_binary_path() {
  static const wchar_t in_this_binary = 0;
  HMODULE module = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                     &in_this_binary, &module);
  return path_of(module);
}

std::string_view module_extension() { return ".dll"; }

const void* load_from_module(const std::string& path, const char* name) {
  const std::wstring file = native(path);
  // The module's own libraries lie beside it.
  const HMODULE module = LoadLibraryExW(file.c_str(), nullptr,
                                        LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | LOAD_LIBRARY_SEARCH_DEFAULT_DIRS);
  const FARPROC address = module != nullptr ? GetProcAddress(module, name) : nullptr;
  if (address == nullptr) throw last_error();
  return reinterpret_cast<const void*>(address);
}

// Large pages need a privilege that users lack, and fresh pages cannot be asked for ahead.
void prefer_huge_pages(void* /*block*/, std::size_t /*bytes*/) {}
void populate_pages(void* /*block*/, std::size_t /*bytes*/) {}

std::size_t page_size() {
  SYSTEM_INFO system{};
  GetSystemInfo(&system);
  return system.dwPageSize;
}

/// Through UTF-16, which is Windows' own form and so has no code page that it would convert.
std::optional<std::string> recode(std::string text, const std::string& from, const std::string& to) {
  const auto source = page_named(from), target = page_named(to);
  if (!source || !target) return std::nullopt;
  std::optional<std::wstring> units;
  if (source == utf16_little || source == utf16_big) {
    if (text.size() % 2 != 0) return std::nullopt;
    if (source == utf16_big) swap_pairs(text);
    std::memcpy(units.emplace(text.size() / 2, 0).data(), text.data(), text.size());
  } else {
    units = decoded(text, *source);
  }
  if (!units) return std::nullopt;
  if (target != utf16_little && target != utf16_big) return encoded(*units, *target);
  std::string bytes(reinterpret_cast<const char*>(units->data()), 2 * units->size());
  if (target == utf16_big) swap_pairs(bytes);
  return bytes;
}

}  // namespace gcfix::os
