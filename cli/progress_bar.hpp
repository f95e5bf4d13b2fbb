#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace gcfix::cli {

/// One line on standard error, if that is a terminal. The line is erased when the bar goes away.
class ProgressBar {
 public:
  ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar();

  void show(std::string_view stage, double share);

 private:
  bool on_terminal_;
  std::string stage_;
  std::chrono::steady_clock::time_point drawn_at_;
};

}  // namespace gcfix::cli
