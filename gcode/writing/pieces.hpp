#pragma once

#include "gcode/writing/profile.hpp"

namespace gcfix::gcode::writing {

/// One block of the output, with its numbers already rounded.
struct Piece {
  Segment segment;
  double end = 1;  ///< As a fraction of the move that it is part of.
  float feed = 0;  ///< mm/min; 0 means as programmed.
};

/// How the arcs that take the place of a move are written.
struct ArcForm {
  bool by_radius = false;
  bool helical = true;          ///< An arc may rise.
  bool helix_by_angle = false;  ///< Klartext: a helix states its angle, and ends wherever that leads.
};

/// Chooses the blocks that follow a profile: as few as its tolerance allows.
class PiecePlanner {
 public:
  PiecePlanner(const Source& source, const Holds& holds, const Targets& targets, std::size_t first_move)
      : profile_(source, holds, targets, first_move), source_(source), holds_(holds), targets_(targets) {}

  /// `rpm` is the speed at which the move will run.
  void load(std::size_t move, double rpm);
  const Segment& programmed() const { return profile_.programmed; }

  /// Whether the loaded move can keep its coordinates and stay one block.
  bool keeps_shape() const;
  void plan_as_programmed();
  /// `start` is given when the block before ended off the grid. False if no valid blocks were found.
  bool plan(ArcForm form, std::optional<Vec3> start);
  /// Whether the last piece misses the move's rounded end.
  bool ends_off_grid() const { return norm(pieces.back().segment.to - end_) > 1e-9; }

  std::vector<Piece> pieces;

 private:
  struct FeedRun {
    double end;
    float feed;
  };

  void load_feeds(double rpm);
  void absorb_short_feeds();
  Vec3 rounded(Vec3 offset) const;
  Vec3 rounded_point(double fraction) const;
  bool strays(const Segment& segment, double from, double to, double limit) const;
  std::optional<Segment> fit(Vec3 start, double from, double to) const;
  std::optional<Segment> fit_arc(Vec3 start, Vec3 end, double from, double to) const;
  std::optional<Segment> arc_about(Vec3 centre, Vec3 start, Vec3 end, double nominal_sweep) const;
  std::optional<Piece> longest_piece(Vec3 start, double from, double to) const;
  bool suits_compensation() const;

  Profile profile_;
  const Source& source_;
  const Holds& holds_;
  const Targets& targets_;
  std::size_t move_ = 0;
  std::size_t next_step_ = 0;
  std::vector<FeedRun> feeds_;
  Vec3 start_, end_;
  ArcForm form_;
};

/// Of a Klartext angle, in degrees.
inline constexpr int angle_decimals = 3;

}  // namespace gcfix::gcode::writing
