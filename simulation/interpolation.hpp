#pragma once

// Contacts and samples between two that were found, and whether a third bears that out.

#include <optional>

#include "simulation/analysis.hpp"

namespace gcfix {

/// Over a stride, a normal may turn by up to 30°.
inline constexpr float stride_cosine = 0.866F;

/// Nothing unless they lie on the same surfaces, with normals no farther apart than this cosine.
std::optional<surface::Contacts> contacts_between(const surface::Contacts& first,
                                                  const surface::Contacts& last, float share,
                                                  float least_cosine);
/// Whether contacts that were found are as good as the same as those that were expected.
bool bears_out(const surface::Contacts& found, const surface::Contacts& expected);

physics::Load load_between(const physics::Load& first, const physics::Load& last, float share);
/// All but its place on the path, which the caller sets.
Sample sample_between(const Sample& first, const Sample& last, float share);
/// Whether two samples are cuts of one kind, between which loads can be interpolated.
bool are_one_kind(const Sample& first, const Sample& last);
/// And whether the surfaces beside them can be too.
bool are_alike(const Sample& first, const Sample& last);

/// By how much the middle of a stride may miss what its ends predict. It is then used itself, which leaves a
/// quarter of that.
struct Leeway {
  float dn = 0;     ///< mm.
  float share = 0;  ///< Of a force.
};
bool bears_out(const Sample& found, const Sample& expected, Leeway leeway);

}  // namespace gcfix
