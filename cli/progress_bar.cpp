#include "cli/progress_bar.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstdio>

#include "base/os/os.hpp"

namespace gcfix::cli {
namespace {

constexpr int bar_width = 30, line_width = 64;

void draw(const std::string& line) {
  os::print(stderr, fmt::format("\r{:<{}.{}}\r", line, line_width, line_width));
}

}  // namespace

ProgressBar::ProgressBar() : on_terminal_(os::errors_go_to_terminal()) {}

ProgressBar::~ProgressBar() {
  if (!stage_.empty()) draw("");
}

void ProgressBar::show(std::string_view stage, double share) {
  const auto now = std::chrono::steady_clock::now();
  if (!on_terminal_ || (stage == stage_ && now - drawn_at_ < std::chrono::milliseconds(100))) return;
  stage_ = stage;
  drawn_at_ = now;
  const std::string done(std::clamp(static_cast<int>(share * bar_width), 0, bar_width), '#');
  draw(fmt::format("[{:.<{}}] {:3.0f}% {}", done, bar_width, 100 * share, stage));
}

}  // namespace gcfix::cli
