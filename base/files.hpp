#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace gcfix {

/// The bytes of a file. Refuses one that is missing, unreadable, a folder or over `max_bytes`;
/// `what` names it in the message ("program", "job file").
std::string read_file(const std::string& path, std::string_view what, std::size_t max_bytes = 64U << 20U);

/// At most `count` bytes from the start of a file; none if it cannot be read.
std::string first_bytes(const std::string& path, std::size_t count);

/// Writes the file whole or not at all: a full disk or a kill leaves an earlier version intact.
void write_file(const std::string& path, std::string_view bytes);

/// Makes a folder and any above it, unless it is there. `remedy` is for the refusal.
void make_folder(const std::string& path, const std::string& remedy);

/// Whether two paths lead to one file, through links too.
bool same_file(const std::string& first, const std::string& second);

}  // namespace gcfix
