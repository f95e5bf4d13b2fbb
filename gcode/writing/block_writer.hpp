#pragma once

#include "gcode/writing/block_text.hpp"
#include "gcode/writing/line_edits.hpp"
#include "gcode/writing/pieces.hpp"

namespace gcfix::gcode::writing {

/// Words the pieces of a move in the program's dialect. The first piece takes over the move's own line.
class BlockWriter {
 public:
  /// Where the edits so far have left the control in another state than the program would.
  struct Carry {
    float feed = 0;       ///< The modal feed, or 0 if it is the programmed one.
    bool motion = false;  ///< G1 holds in place of G2 or G3.
    bool off_grid = false;
  };

  BlockWriter(const Source& source, LineEdits& out) : source_(source), out_(out), editor_(source) {}

  void open(std::size_t move, double rpm);
  ArcForm arc_form() const;
  /// Without `reshaped` there is one piece, which keeps the line's coordinates.
  void write(std::span<const Piece> pieces, const Segment& programmed, bool reshaped, Carry& carry);

 private:
  const Word* word(char letter) const;
  const Word* radius_word() const;
  void note_source_words();
  void write_motion(const Segment& segment, const Segment& before, bool unsure);
  const Word* write_axes(const Segment& segment, const Segment* programmed);
  void write_arc_words(const Segment& segment, const Word* last_axis);
  void write_klartext_path(const Segment& segment, bool off_grid);
  void write_pole(Vec3 centre, Plane plane, bool first);
  void write_feed(const Piece& piece, bool split, Carry& carry);

  const Source& source_;
  LineEdits& out_;
  BlockEditor editor_;

  std::size_t move_ = 0;
  std::uint32_t line_ = 0;
  const State* state_ = nullptr;
  double rpm_ = 0;

  /// Of the move's own line, for the blocks that follow it.
  std::array<bool, 3> states_axis_{}, steps_axis_{};
  bool by_radius_ = false;
  std::vector<std::string_view> closing_words_;

  std::optional<Vec3> pole_;  ///< The CC that holds, if we know it.
  std::string path_text_;
};

}  // namespace gcfix::gcode::writing
