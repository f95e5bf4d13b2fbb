#pragma once

#include <cmath>

namespace gcfix {

/// A point or direction. Float is for bulk storage, double for everything else.
template <class T>
struct Vector3 {
  T x = 0, y = 0, z = 0;

  template <class U>
  constexpr Vector3<U> as() const {
    return {static_cast<U>(x), static_cast<U>(y), static_cast<U>(z)};
  }
  constexpr T& operator[](int axis) { return axis == 0 ? x : axis == 1 ? y : z; }
  constexpr T operator[](int axis) const { return axis == 0 ? x : axis == 1 ? y : z; }
  constexpr Vector3& operator+=(Vector3 b) { return *this = *this + b; }
  constexpr Vector3& operator-=(Vector3 b) { return *this = *this - b; }

  friend constexpr bool operator==(Vector3, Vector3) = default;
  friend constexpr Vector3 operator+(Vector3 a, Vector3 b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
  friend constexpr Vector3 operator-(Vector3 a, Vector3 b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
  friend constexpr Vector3 operator-(Vector3 a) { return {-a.x, -a.y, -a.z}; }
  friend constexpr Vector3 operator*(Vector3 a, T k) { return {a.x * k, a.y * k, a.z * k}; }
  friend constexpr Vector3 operator*(T k, Vector3 a) { return a * k; }
  friend constexpr Vector3 operator/(Vector3 a, T k) { return a * (1 / k); }
  friend constexpr T dot(Vector3 a, Vector3 b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
  friend constexpr Vector3 cross(Vector3 a, Vector3 b) {
    return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
  }
  friend constexpr Vector3 mix(Vector3 a, Vector3 b, T share) { return a + (b - a) * share; }
  friend T norm(Vector3 a) { return std::sqrt(dot(a, a)); }
  friend T norm_xy(Vector3 a) { return std::sqrt(a.x * a.x + a.y * a.y); }
  /// The zero vector stays zero.
  friend Vector3 unit(Vector3 a) {
    const T length = norm(a);
    return length > 0 ? a / length : a;
  }
};

using Vec3 = Vector3<double>;
using Vec3f = Vector3<float>;

/// An axis-aligned box; empty until something is added.
struct Box {
  Vec3 low{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  Vec3 high{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  bool empty() const { return low.x > high.x; }
  void add(Vec3 p) {
    for (int axis = 0; axis < 3; ++axis) {
      if (p[axis] < low[axis]) low[axis] = p[axis];
      if (p[axis] > high[axis]) high[axis] = p[axis];
    }
  }
};

}  // namespace gcfix
