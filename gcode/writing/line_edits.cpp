#include "gcode/writing/line_edits.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "gcode/writing/block_text.hpp"

namespace gcfix::gcode::writing {
namespace {

struct Placed {
  std::uint32_t line;
  Place place;
  std::string_view block;

  bool operator<(const Placed& other) const {
    return std::pair(line, place) < std::pair(other.line, other.place);
  }
};

/// A control wants `%`, the program's number or its name first, so the mark goes after those.
Placed mark_of(const Source& source, std::string_view comment) {
  std::uint32_t header = 0;
  Block block;
  for (std::uint32_t line = 1; line <= source.line_count() && line <= 1000; ++line) {
    source.split(line, block);
    const std::string_view text = source.program.line(line);
    const std::string code = lower_case(trimmed(block.statement.in(text)));
    const bool program_number = code.size() > 1 && (code[0] == 'o' || code[0] == ':') &&
                                code.find_first_not_of("0123456789 ", 1) == std::string::npos;
    if (program_number || code.starts_with("begin") || code.starts_with("proc"))
      return {line, Place::after, comment};
    if (code.starts_with('%') || trimmed(text).starts_with(";$PATH")) {
      header = line;
    } else if (source.has(line, has_code)) {
      break;
    }
  }
  return header == 0 ? Placed{1, Place::before, comment} : Placed{header, Place::after, comment};
}

std::vector<Placed> in_order(std::span<const LineEdits* const> edits, const Placed& mark) {
  std::size_t count = 1;
  for (const LineEdits* part : edits) count += part->entries.size();
  std::vector<Placed> all;
  all.reserve(count);
  all.push_back(mark);
  for (const LineEdits* part : edits) {
    for (std::size_t i = 0; i < part->entries.size(); ++i) {
      all.push_back({part->entries[i].line, part->entries[i].place, part->block(i)});
    }
  }
  const auto rest = std::is_sorted_until(all.begin(), all.end());
  std::stable_sort(rest, all.end());
  std::inplace_merge(all.begin(), rest, all.end());
  return all;
}

class Assembler {
 public:
  Assembler(const Source& source, const Placed& mark)
      : source_(source), program_(source.program), editor_(source) {
    renumber_ = source.is_klartext() && source.has(mark.line, numbered);
    usual_end_ = end_of(1).empty() ? "\n" : end_of(1);
  }

  Rewritten run(std::span<const Placed> edits, std::span<const WordEdit> words, std::size_t added_bytes) {
    result_.bytes.reserve(program_.text.size() + added_bytes);
    result_.new_lines.resize(source_.line_count());
    for (std::uint32_t line = 1; line <= source_.line_count(); ++line) {
      const auto next_is = [&](Place place) {
        return !edits.empty() && edits[0].line == line && edits[0].place == place;
      };
      const auto take = [&] { return std::exchange(edits, edits.subspan(1))[0].block; };
      const std::string_view own_end = end_of(line), end = own_end.empty() ? usual_end_ : own_end;

      while (next_is(Place::before)) {
        insert(take());
        result_.bytes += end;
      }
      result_.new_lines[line - 1] = line + result_.inserted_blocks;
      std::string_view text = program_.line(line);
      const std::string_view original = text;
      while (next_is(Place::instead)) text = take();
      for (; !words.empty() && words[0].line == line; words = words.subspan(1))
        text = amended(text, words[0]);
      result_.changed_blocks += text.data() != original.data() && text != original ? 1 : 0;

      // Padding ends the file for some controls, so it stays behind everything.
      const std::size_t code_end = next_is(Place::after) ? text.find_last_not_of(padding) + 1 : text.size();
      keep(line, text.substr(0, code_end));
      while (next_is(Place::after)) {
        result_.bytes += end;
        insert(take());
      }
      result_.bytes.append(text, code_end).append(own_end);
    }
    return std::move(result_);
  }

 private:
  static constexpr std::string_view padding{"\0\x1A", 2};

  std::string_view end_of(std::uint32_t line) const {
    const std::string_view text = program_.line(line);
    return {text.data() + text.size(), program_.text.data() + program_.line_starts[line]};
  }

  std::string_view amended(std::string_view text, const WordEdit& edit) {
    editor_.open(text);
    const auto words = editor_.block().words();
    const auto word = std::find_if(words.begin(), words.end(), [&](const Word& each) {
      return each.is(edit.address) && edit.old_value.value_or(each.number) == each.number;
    });
    if (word == words.end()) {
      editor_.add(edit.address, edit.value);
    } else {
      editor_.set(*word, edit.value);
    }
    std::string changed;
    editor_.write(changed);
    return amended_ = std::move(changed);
  }

  void append_number() {
    std::array<char, 24> digits{};
    result_.bytes.append(digits.data(), std::to_chars(digits.begin(), digits.end(), number_).ptr);
  }

  void insert(std::string_view block) {
    ++result_.inserted_blocks;
    if (renumber_) {
      ++number_;
      append_number();
      result_.bytes += ' ';
    }
    result_.bytes += block;
  }

  void keep(std::uint32_t line, std::string_view text) {
    if (renumber_ && source_.has(line, numbered)) {
      const std::size_t begin = text.find_first_of("0123456789");
      const char* end = std::from_chars(text.data() + begin, text.data() + text.size(), number_).ptr;
      number_ += result_.inserted_blocks;
      if (result_.inserted_blocks > 0) {
        result_.bytes.append(text, 0, begin);
        append_number();
        text.remove_prefix(end - text.data());
      }
    }
    result_.bytes += text;
  }

  const Source& source_;
  const Program& program_;
  BlockEditor editor_;
  std::string amended_;
  std::string_view usual_end_;
  bool renumber_ = false;
  std::uint64_t number_ = 0;
  Rewritten result_;
};

}  // namespace

Rewritten assemble(const Source& source, std::span<const LineEdits* const> edits,
                   std::vector<WordEdit> words) {
  const bool semicolon = source.is_klartext() || source.program.dialect == Dialect::siemens;
  const std::string comment =
      semicolon ? fmt::format("; {}", corrected_mark) : fmt::format("({})", corrected_mark);
  const Placed mark = mark_of(source, comment);
  const std::vector<Placed> placed = in_order(edits, mark);
  std::stable_sort(words.begin(), words.end(),
                   [](const WordEdit& a, const WordEdit& b) { return a.line < b.line; });

  // An estimate: growing the text would hold it in memory twice.
  std::size_t added_bytes = 16 * words.size() + (source.is_klartext() ? source.line_count() : 0);
  for (const Placed& edit : placed) {
    const std::size_t replaced = edit.place == Place::instead ? source.program.line(edit.line).size() : 0;
    added_bytes += edit.block.size() - std::min(replaced, edit.block.size()) + (replaced == 0 ? 12 : 0);
  }
  return Assembler(source, mark).run(placed, words, added_bytes);
}

}  // namespace gcfix::gcode::writing
