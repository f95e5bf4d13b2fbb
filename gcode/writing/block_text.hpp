#pragma once

#include "gcode/writing/source.hpp"

namespace gcfix::gcode::writing {

/// A number as text: never with an exponent, a locale's separator or a negative zero.
class Number {
 public:
  Number(double value, int decimals, const NumberStyle& style);
  operator std::string_view() const { return {digits_.data() + begin_, digits_.size() - begin_}; }

 private:
  std::array<char, 32> digits_;
  std::size_t begin_;
};

Number length_text(const Source& source, const State& state, double mm);

/// An F word's number. `per_unit` is what 1 stands for, in mm/min.
struct FeedNumber {
  /// Rounds down, to three digits or to a whole number.
  static FeedNumber at_most(double feed, double per_unit, int digits = 3);
  /// Gives back a number that the program had.
  static FeedNumber exactly(double feed, double per_unit);

  Number text(const Source& source, const State& state) const;

  double value = 0;
  int decimals = 0;
};

inline double feed_per_unit(const State& state, double rpm) {
  return state.feed_unit * (state.feed_mode == FeedMode::per_turn ? rpm : 1);
}

/// The F word that gives the feed which the program has on this line; `FQ5` and `F=R10` stay what they are.
std::string programmed_feed_word(const Source& source, std::uint32_t line, const State& state, double feed);

/// A block with nothing but this F word.
std::string feed_block(const Source& source, std::string_view word);

/// Changes words of one line and keeps all its other bytes. Reuse it: it then allocates nothing.
class BlockEditor {
 public:
  explicit BlockEditor(const Source& source) : source_(source) {}

  /// An empty line starts a new block.
  void open(std::string_view line);
  const Block& block() const { return block_; }
  std::string_view line() const { return line_; }

  void set(const Word& word, std::string_view value);
  void replace(const Word& word, std::string_view text);
  void erase(const Word& word);
  /// Words added at one place keep their order. A null `word` stands for the end of the code.
  void add_after(const Word* word, std::string_view address, std::string_view value);
  void add_before(const Word* word, std::string_view address, std::string_view value);
  /// At the end, but ahead of M codes, as Klartext demands.
  void add(std::string_view address, std::string_view value);

  bool changed() const { return !patches_.empty(); }
  void write(std::string& out);

 private:
  struct Patch {
    Span span;
    std::size_t text_begin, text_end;
  };

  void patch(Span span, std::size_t text_begin);
  void append_word(std::string_view address, std::string_view value);

  const Source& source_;
  std::string_view line_;
  Block block_;
  std::vector<Patch> patches_;
  std::string texts_;
};

}  // namespace gcfix::gcode::writing
