#include "gcode/writing/source.hpp"

#include <algorithm>
#include <atomic>

#include "base/memory.hpp"
#include "base/parallel.hpp"
#include "gcode/reading/plain_cut.hpp"

namespace gcfix::gcode::writing {
namespace {

constexpr std::size_t lines_per_task = 1U << 14U;

struct Findings {
  Habits habits;
  std::vector<std::uint32_t> listed_lines;
};

Findings look_at(const Program& program, std::uint32_t first, std::uint32_t end,
                 std::span<std::uint16_t> traits) {
  // Plain cuts are written alike, so after these only one with more decimals or a feed can teach anything.
  constexpr std::uint32_t sample_lines = 500;
  Findings found;
  Block block;
  PlainCut cut;
  for (std::uint32_t line = first; line < end; ++line) {
    read_plain_cut(program, line, cut);
    if (line >= first + sample_lines && cut.axes != 0 && cut.feed == 0 &&
        cut.decimals <= found.habits.lengths.most) {
      traits[line] = has_code | busy | (cut.numbered ? numbered : 0) | (cut.has_g1 ? sets_motion : 0);
      continue;
    }
    const std::string_view text = program.line(line);
    split_line(text, program.dialect, block);
    const unsigned own = traits[line] = traits_of(block, text, program.dialect);
    if ((own & sets_feed) != 0) found.habits.feeds.see(*feed_word(block, text), text);
    if ((own & (has_code | foreign)) == has_code) found.habits.see(block, text);
    if ((own & (sets_feed | foreign | sets_pole | uses_pole)) != 0) found.listed_lines.push_back(line);
  }
  return found;
}

std::uint32_t last_up_to(const std::vector<std::uint32_t>& lines, std::uint32_t line) {
  const auto after = std::upper_bound(lines.begin(), lines.end(), line);
  return after == lines.begin() ? 0 : after[-1];
}

}  // namespace

Source::Source(const Program& read) : program(read), path(*read.path), moves(read.path->moves) {
  resize_resident(traits_, read.line_starts.size());
  std::vector<Findings> parts((line_count() + lines_per_task - 1) / lines_per_task);
  for_chunks(line_count(), lines_per_task, [&](std::size_t begin, std::size_t end) {
    parts[begin / lines_per_task] = look_at(program, begin + 1, end + 1, traits_);
  });
  Habits habits;
  for (const Findings& part : parts) {
    habits.merge(part.habits);
    for (const std::uint32_t line : part.listed_lines) {
      if (has(line, sets_feed)) feed_lines_.push_back(line);
      if (has(line, foreign)) foreign_lines_.push_back(line);
      if (has(line, sets_pole | uses_pole)) pole_lines_.push_back(line);
    }
  }
  style = habits.style(is_klartext());

  std::atomic<bool> repeats = false;
  for_chunks(moves.size(), lines_per_task, [&](std::size_t begin, std::size_t end) {
    if (std::any_of(&moves[begin], &moves[end - 1] + 1, [](const Move& move) { return move.repeated; }))
      repeats = true;
  });
  repeats_lines = repeats;
}

double Source::resolution_mm(const State& in) const {
  constexpr std::array<double, most_decimals + 1> steps{1, 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8};
  return steps[decimals(in)] * unit_mm(in);
}

std::uint32_t Source::last_with(Trait trait, std::uint32_t line) const {
  while (line > 0 && !has(line, trait)) --line;
  return line;
}

std::uint32_t Source::feed_origin(std::uint32_t line) const {
  const std::uint32_t origin = last_up_to(feed_lines_, line);
  return last_up_to(foreign_lines_, line) > origin ? 0 : origin;
}

bool Source::pole_outlives(std::uint32_t line) const {
  const auto next = std::upper_bound(pole_lines_.begin(), pole_lines_.end(), line);
  return next != pole_lines_.end() && has(*next, uses_pole);
}

bool Source::follows_directly(std::size_t move, unsigned traits) const {
  if (moves[move].line <= moves[move - 1].line || moves[move].repeated != moves[move - 1].repeated)
    return false;
  for (std::uint32_t line = moves[move - 1].line + 1; line < moves[move].line; ++line) {
    if (has(line, traits)) return false;
  }
  return true;
}

std::optional<std::size_t> Source::next_feed_move(std::size_t after) const {
  for (std::size_t move = after + 1; move < moves.size(); ++move) {
    if (moves[move].kind != MoveKind::rapid) return move;
  }
  return {};
}

}  // namespace gcfix::gcode::writing
