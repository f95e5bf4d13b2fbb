#include "base/text.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

#include "base/error.hpp"
#include "base/plain_text.hpp"

namespace gcfix {
namespace {

std::string_view mark_of(Encoding encoding) {
  switch (encoding) {
    case Encoding::utf8_with_mark:
      return "\xEF\xBB\xBF";
    case Encoding::utf16le_with_mark:
      return "\xFF\xFE";
    case Encoding::utf16be_with_mark:
      return "\xFE\xFF";
    default:
      return "";
  }
}

const char* utf16_name(Encoding encoding) {
  if (encoding == Encoding::utf16le || encoding == Encoding::utf16le_with_mark) return "UTF-16LE";
  if (encoding == Encoding::utf16be || encoding == Encoding::utf16be_with_mark) return "UTF-16BE";
  return nullptr;
}

Encoding detect(std::string_view bytes) {
  for (const Encoding marked :
       {Encoding::utf8_with_mark, Encoding::utf16le_with_mark, Encoding::utf16be_with_mark}) {
    if (bytes.starts_with(mark_of(marked))) return marked;
  }
  // Unmarked UTF-16 that is mostly ASCII has a NUL in every other byte.
  const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 512);
  std::size_t little = 0, big = 0;
  for (std::size_t i = 0; i < pairs; ++i) {
    little += bytes[2 * i] != 0 && bytes[2 * i + 1] == 0;
    big += bytes[2 * i] == 0 && bytes[2 * i + 1] != 0;
  }
  if (pairs >= 2 && 2 * little > pairs) return Encoding::utf16le;
  if (pairs >= 2 && 2 * big > pairs) return Encoding::utf16be;
  return Encoding::bytes;
}

/// The length of the well-formed UTF-8 character at the start of `text`, or 0.
std::size_t utf8_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xC2 || lead > 0xF4 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (length == 0 || length > text.size()) return 0;
  const unsigned least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const unsigned most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  if (byte(1) < least || byte(1) > most) return 0;
  for (std::size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xC0U) != 0x80) return 0;
  }
  return length;
}

std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = diagonal + (letter != b[j - 1]);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

DecodedText decode_text(std::string bytes, const std::string& file) {
  const Encoding encoding = detect(bytes);
  bytes.erase(0, mark_of(encoding).size());
  const char* utf16 = utf16_name(encoding);
  if (utf16 == nullptr) return {std::move(bytes), encoding};
  auto text = recoded(std::move(bytes), utf16, "UTF-8");
  if (!text)
    throw Refusal({file, 0, "the file starts as UTF-16 but is not valid UTF-16", "save it again as UTF-8"});
  return {std::move(*text), encoding};
}

std::string encode_text(std::string text, Encoding encoding) {
  if (const char* utf16 = utf16_name(encoding)) text = recoded(std::move(text), "UTF-8", utf16).value();
  text.insert(0, mark_of(encoding));
  return text;
}

std::string valid_utf8(std::string_view text) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    if (length > 0) {
      result += text.substr(0, length);
    } else {
      const auto byte = static_cast<unsigned char>(text[0]);
      result += static_cast<char>(0xC0U | byte >> 6U);
      result += static_cast<char>(0x80U | (byte & 0x3FU));
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& letter : result) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return result;
}

std::string nearest_word(std::string_view word, std::span<const std::string> candidates) {
  const std::string wanted = lower_case(word);
  const auto best = std::min_element(candidates.begin(), candidates.end(), [&](const auto& a, const auto& b) {
    return edit_distance(wanted, lower_case(a)) < edit_distance(wanted, lower_case(b));
  });
  return best == candidates.end() ? "" : *best;
}

}  // namespace gcfix
