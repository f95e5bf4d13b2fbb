#include "tests/exact/cavity.hpp"

#include <fmt/core.h>

#include <array>
#include <cstdint>

namespace gcfix::exact {
namespace {

class StlWriter {
 public:
  /// The corners run anticlockwise, seen from outside.
  void add_quad(Vec3 a, Vec3 b, Vec3 c, Vec3 d) {
    add_triangle(a, b, c);
    add_triangle(a, c, d);
  }

  void add_triangle(Vec3 a, Vec3 b, Vec3 c) {
    for (const Vec3 v : {unit(cross(b - a, c - a)), a, b, c}) append(facets_, v.as<float>());
    append(facets_, std::uint16_t{0});
    ++count_;
  }

  std::string bytes() const {
    std::string header(80, ' ');
    append(header, count_);
    return header + facets_;
  }

 private:
  template <class T>
  static void append(std::string& bytes, T value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }

  std::string facets_;
  std::uint32_t count_ = 0;
};

double hump_falloff(const Cavity& cavity, double x, double y) {
  const double dx = x - cavity.hump_x, dy = y - cavity.hump_y;
  return 1 / (1 + (dx * dx + dy * dy) / (cavity.hump_radius * cavity.hump_radius));
}

Vec3 offset_point(const Cavity& cavity, double x, double y, double offset) {
  return Vec3{x, y, cavity.height(x, y)} + cavity.normal(x, y) * offset;
}

}  // namespace

double Cavity::height(double x, double y) const {
  return bottom + bowl_x * x * x + bowl_y * y * y + twist * x * y + hump_height * hump_falloff(*this, x, y);
}

Vec3 Cavity::normal(double x, double y) const {
  const double falloff = hump_falloff(*this, x, y);
  const double hump = -2 * hump_height * falloff * falloff / (hump_radius * hump_radius);
  return unit(Vec3{-(2 * bowl_x * x + twist * y + hump * (x - hump_x)),
                   -(2 * bowl_y * y + twist * x + hump * (y - hump_y)), 1});
}

Touch Cavity::nearest(Vec3 point) const {
  Vec3 foot = point;
  Touch touch;
  for (int round = 0; round < 200; ++round) {
    touch = {{foot.x, foot.y, height(foot.x, foot.y)}, normal(foot.x, foot.y)};
    foot = point - touch.normal * dot(point - touch.point, touch.normal);
    if (norm(foot - touch.point) < 1e-5) break;
  }
  return touch;
}

Box Cavity::bounds() const { return {{-half_size, -half_size, bottom - 4}, {half_size, half_size, 0}}; }

Solid Cavity::stock(double allowance) const {
  return [*this, allowance](Vec3 point) {
    const double above = point.z - height(point.x, point.y);
    if (above <= allowance) return true;
    const double roughly = above * normal(point.x, point.y).z;
    if (std::abs(roughly - allowance) > 0.3 * allowance) return roughly < allowance;
    const Touch touch = nearest(point);
    return dot(point - touch.point, touch.normal) <= allowance;
  };
}

Design Cavity::design(double ball_radius, double half_width) const {
  return [*this, ball_radius, half_width](Vec3 tip) -> std::optional<Touch> {
    const Vec3 centre = tip + Vec3{0, 0, ball_radius};
    const Touch touch = nearest(centre);
    const bool touches = std::abs(norm(centre - touch.point) - ball_radius) < 0.15;
    const bool within = std::fmax(std::abs(touch.point.x), std::abs(touch.point.y)) < half_width + 0.3;
    return touches && within ? std::optional(touch) : std::nullopt;
  };
}

std::string Cavity::program(const Zigzag& zigzag) const {
  std::string text = fmt::format(
      "%\n(T{0} D={1:.3f} CR={2:.3f} - BALL END MILL)\nG21 G17 G90 G94\nT{0} M6\nS{3:.0f} M3\nG0 Z5.\n",
      zigzag.tool, 2 * zigzag.radius, zigzag.radius, zigzag.rpm);
  const long passes = std::lround(2 * zigzag.half_width / zigzag.stepover);
  const long steps = std::lround(2 * zigzag.half_width / zigzag.step);
  for (long pass = 0; pass <= passes; ++pass) {
    for (long step = 0; step <= steps; ++step) {
      const double across = zigzag.half_width * (2.0 * pass / passes - 1);
      const double along = zigzag.half_width * (2.0 * step / steps - 1) * (pass % 2 == 0 ? 1 : -1);
      const Vec3 tip = offset_point(*this, zigzag.along_y ? across : along, zigzag.along_y ? along : across,
                                    zigzag.radius + zigzag.allowance) -
                       Vec3{0, 0, zigzag.radius};
      if (pass == 0 && step == 0)
        text += fmt::format("G0 X{:.4f} Y{:.4f}\nG1 Z{:.4f} F{:.1f}\n", tip.x, tip.y, tip.z, zigzag.feed);
      else
        text += fmt::format("X{:.4f} Y{:.4f} Z{:.4f}\n", tip.x, tip.y, tip.z);
    }
  }
  return text + "G0 Z5.\nM5\nM30\n%\n";
}

std::string Cavity::stl(double allowance, double spacing) const {
  const int cells = static_cast<int>(std::ceil(2 * half_size / spacing));
  const auto top = [&](int i, int j) {
    return offset_point(*this, half_size * (2.0 * i / cells - 1), half_size * (2.0 * j / cells - 1),
                        allowance);
  };
  const double base = bounds().low.z;
  StlWriter stl;
  const auto add_side = [&](Vec3 from, Vec3 to) {
    stl.add_quad({from.x, from.y, base}, {to.x, to.y, base}, to, from);
    stl.add_triangle({0, 0, base}, {to.x, to.y, base}, {from.x, from.y, base});
  };
  for (int i = 0; i < cells; ++i) {
    for (int j = 0; j < cells; ++j) stl.add_quad(top(i, j), top(i + 1, j), top(i + 1, j + 1), top(i, j + 1));
    add_side(top(i, 0), top(i + 1, 0));
    add_side(top(cells, i), top(cells, i + 1));
    add_side(top(i + 1, cells), top(i, cells));
    add_side(top(0, i + 1), top(0, i));
  }
  return stl.bytes();
}

}  // namespace gcfix::exact
