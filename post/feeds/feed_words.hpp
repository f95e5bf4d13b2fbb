#pragma once

#include "post/feeds/operation.hpp"

namespace gcfix::post::feeds {

/// Turns the draft into feeds that can be written: round numbers, within the machine's top feed, one to a
/// block where it cannot be split, and the same for every run of a repeated line. Fills in `plan.steps`, and
/// `plan.factors` from them.
void write_feeds(const Draft& draft, FeedPlan& plan);

}  // namespace gcfix::post::feeds
