#include "gcode/reading/lines.hpp"

#include <fmt/core.h>

#include <atomic>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "gcode/reading/letters.hpp"
#include "gcode/reading/limits.hpp"
#include "gcode/words.hpp"

namespace gcfix::gcode {
namespace {

constexpr std::size_t bytes_per_part = 1U << 18U;

enum ByteKind : std::uint8_t { plain, unusual, g_word, line_end, control };

constexpr std::array<ByteKind, 256> byte_kinds = [] {
  std::array<ByteKind, 256> kinds{};
  for (int byte = 0; byte < 256; ++byte) kinds[byte] = byte < ' ' ? control : unusual;
  for (const unsigned char byte : std::string_view("0123456789 \t.,+-XYZIJKRFNLxyzijkrfnl"))
    kinds[byte] = plain;
  for (const unsigned char padding : {0x00, 0x0C, 0x11, 0x12, 0x13, 0x14, 0x1A}) kinds[padding] = plain;
  kinds['G'] = kinds['g'] = g_word;
  kinds['\r'] = kinds['\n'] = line_end;
  return kinds;
}();

/// Whether the digits after a G are 0 to 3. The text ends in a NUL.
bool is_motion_code(const char* digits) {
  if (digits[0] == '0' && is_digit(digits[1])) ++digits;
  return digits[0] >= '0' && digits[0] <= '3' && !is_digit(digits[1]) && digits[1] != '.';
}

/// Past the line end at `at`. A file converted twice has CR CR LF.
const char* after_line_end(const char* at) {
  if (at[0] == '\r' && at[1] == '\r' && at[2] == '\n') return at + 3;
  return at + (at[0] == '\r' && at[1] == '\n' ? 2 : 1);
}

ByteKind kind_of(char byte) { return byte_kinds[static_cast<unsigned char>(byte)]; }

bool too_many_for_text(std::size_t control_bytes, std::size_t bytes) {
  return control_bytes > 2 + bytes / 1000;
}

/// The lines that start in one part of the text. They count from 1 within it.
struct Part {
  std::vector<std::uint32_t> starts, unusual_lines;
  std::size_t control_bytes = 0;
  std::uint32_t long_line = 0;
  bool binary = false;
};

/// Parts meet where a run of line ends stops, since only there it is sure that a line starts.
bool is_border(const std::string& text, std::size_t at) {
  return at == 0 || (kind_of(text[at - 1]) == line_end && kind_of(text[at]) != line_end);
}

/// From `code_end` on the text is only padding.
void scan(const std::string& text, std::size_t from, std::size_t to, const char* code_end, Part& part) {
  while (from < to && !is_border(text, from)) ++from;
  if (from == to) return;
  while (to < text.size() && !is_border(text, to)) ++to;
  const char *begin = text.c_str(), *end = begin + to;
  for (const char* at = begin + from; at != end && part.starts.size() <= limits::lines;) {
    const char* start = at;
    part.starts.push_back(start - begin);
    bool is_plain = true;
    for (; at != end; ++at) {
      const ByteKind kind = kind_of(*at);
      if (kind == plain) continue;
      if (kind == line_end) break;
      part.control_bytes += static_cast<std::size_t>(kind == control);
      is_plain = is_plain && kind == g_word && is_motion_code(at + 1);
    }
    part.binary = too_many_for_text(part.control_bytes, at - begin);
    if (std::min(at, code_end) - start > static_cast<std::ptrdiff_t>(max_line_length))
      part.long_line = part.starts.size();
    if (part.binary || part.long_line != 0) return;
    if (!is_plain) part.unusual_lines.push_back(part.starts.size());
    if (at != end) at = after_line_end(at);
  }
}

}  // namespace

std::vector<std::uint32_t> find_lines(Program& program) {
  const auto refuse = [&](std::size_t line, const std::string& problem, const char* remedy) {
    throw Refusal({program.file, static_cast<std::uint32_t>(line), problem, remedy});
  };
  const std::string& text = program.text;
  if (text.size() > limits::file_bytes) refuse(0, "the program is over 1 GiB", "split it");
  const char* code_end = text.data() + text.size();
  while (code_end != text.data() && is_blank(code_end[-1])) --code_end;
  if (code_end == text.data()) refuse(0, "the file is empty", "give an NC program");

  std::vector<Part> parts((text.size() + bytes_per_part - 1) / bytes_per_part);
  std::atomic<std::size_t> line_count = 0;
  for_chunks(text.size(), bytes_per_part, [&](std::size_t from, std::size_t to) {
    if (line_count > limits::lines) return;
    Part part;
    scan(text, from, to, code_end, part);
    line_count += part.starts.size();
    parts[from / bytes_per_part] = std::move(part);
  });
  if (line_count > limits::lines)
    refuse(0, fmt::format("the program has over {} lines", limits::lines), "split it");

  std::vector<std::uint32_t> unusual_lines;
  std::vector<std::uint32_t>& starts = program.line_starts;
  reserve_resident(starts, line_count + 1);
  std::size_t control_bytes = 0;
  for (const Part& part : parts) {
    control_bytes += part.control_bytes;
    if (part.binary || too_many_for_text(control_bytes, text.size()))
      refuse(0, "the file is binary, not an NC program", "give the text that the CAM post-processor wrote");
    if (part.long_line != 0) {
      refuse(starts.size() + part.long_line, fmt::format("the line is longer than {} bytes", max_line_length),
             "check that this is an NC program and that its line ends are intact");
    }
    for (const std::uint32_t line : part.unusual_lines) unusual_lines.push_back(starts.size() + line);
    starts.insert(starts.end(), part.starts.begin(), part.starts.end());
  }
  starts.push_back(text.size());
  return unusual_lines;
}

}  // namespace gcfix::gcode
