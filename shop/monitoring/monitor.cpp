#include "shop/monitoring/monitor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <nlohmann/json.hpp>

#include "base/text.hpp"
#include "planning/plan.hpp"
#include "shop/monitoring/watch.hpp"
#include "simulation/overviews.hpp"

namespace gcfix::shop {
namespace {

using Json = nlohmann::ordered_json;
constexpr std::array<const char*, 4> kind_names{"status", "drift", "breakage", "overload"};

/// Judges readings as they come.
class Monitor {
 public:
  Monitor(const MonitorRequest& request, const PlannedJob& job, const Forecast& forecast, LogReader& reader,
          Answer& answer)
      : request_(request),
        job_(job),
        forecast_(forecast),
        answer_(answer),
        comparer_(forecast, reader.watts(request.log.idle, "--idle"), job.setup.machine.idle_power),
        target_(reader.watts(request.target, "--target")),
        limit_(reader.watts(request.limit, "--limit")),
        told_(forecast.operations.size()) {
    const bool calibrated = std::holds_alternative<physics::Coefficients>(job.setup.material.law);
    for (const Operation& operation : forecast.operations) {
      WatchOptions options{request.drift.value_or(10) / 100};
      if (calibrated && !job.analysis.tools[operation.tool].stock_assumed) options.trusted_to = 0.15;
      watches_.emplace_back(options);
    }
  }

  void add(const Reading& reading) {
    ++readings_;
    judge(comparer_.add(reading));
    check_limit(reading);
    pass_on_warnings();
  }

  void finish() {
    judge(comparer_.finish());
    close_operation();
    Json operations = Json::array();
    for (std::uint32_t i = 0; i < watches_.size(); ++i) {
      const std::optional<double> baseline = watches_[i].baseline(idle(i));
      if (!baseline) continue;
      answer_.text += fmt::format(
          "{} at {:g} rpm: idle {:.0f} W; cutting took {:.2f} times the predicted power at the start\n",
          label(i), forecast_.operations[i].rpm, idle(i), *baseline);
      operations.push_back({{"tool", label(i)},
                            {"rpm", forecast_.operations[i].rpm},
                            {"idle_w", idle(i)},
                            {"baseline", *baseline}});
      if (comparer_.idle(i)) continue;
      answer_.warnings.push_back(
          {request_.log.file, 0,
           fmt::format("the log shows no idle power for {}, so it is taken as 0", label(i)),
           "give --idle, or drift and breakage may be missed"});
    }
    if (operations.empty() && alarms_.empty()) {
      throw Refusal({request_.log.file, 0, "too few readings fall on cuts that gcfix could simulate",
                     "give the program that ran, with its tools, and a log of it"});
    }
    pass_on_warnings();
    answer_.text +=
        fmt::format("{} readings, {} comparisons, {} alarm{}\n", readings_, comparisons_,
                    alarms_.empty() ? "no" : std::to_string(alarms_.size()), alarms_.size() == 1 ? "" : "s");
    answer_.json = Json{{"version", 1},
                        {"readings", readings_},
                        {"comparisons", comparisons_},
                        {"alarms", alarms_},
                        {"feed_override_percent", override_},
                        {"operations", operations},
                        {"warnings", answer_.warning_texts()}}
                       .dump(2);
  }

 private:
  struct Told {
    double percent = -100, done = 0;
  };

  double idle(std::uint32_t operation) const { return comparer_.idle(operation).value_or(0); }
  std::string label(std::uint32_t operation) const {
    return valid_utf8(job_.setup.tools[forecast_.operations[operation].tool].label);
  }
  std::optional<double> limit(std::uint32_t operation) const {
    return limit_ ? limit_ : job_.setup.machine.cutting_power(forecast_.operations[operation].rpm);
  }

  void pass_on_warnings() {
    for (; warned_ < answer_.warnings.size(); ++warned_) request_.warn(answer_.warnings[warned_]);
  }

  void judge(const std::vector<Comparison>& comparisons) {
    for (const Comparison& comparison : comparisons) {
      ++comparisons_;
      if (comparison.operation != operation_) close_operation();
      operation_ = comparison.operation;
      for (const Event& event : watches_[operation_].add(comparison, idle(operation_))) report(event);
    }
  }

  void close_operation() {
    for (const Event& event : watches_[operation_].finish(idle(operation_))) report(event);
  }

  /// Feeds may be planned right up to the limit, so noise about it does not count: one reading must be a
  /// fifth over it, or several less.
  void check_limit(const Reading& reading) {
    const std::optional<Expectation> expected = comparer_.expectation(reading);
    if (!expected || expected->high == 0) return;
    const std::optional<double> most = limit(expected->operation);
    if (!most) return;
    const double power = reading.power - idle(expected->operation);
    excess_ = std::clamp(excess_ + power / std::max(*most, 1e-9) - 1.05, 0.0, 0.5);
    if (excess_ >= 0.15 && !over_limit_) {
      const Power cut{expected->mean.chip * reading.feed_share, expected->mean.edge};
      report({EventKind::overload,
              {reading.row, expected->line, expected->operation, reading.power, cut, 0, reading.feed_share},
              power,
              *most});
    }
    over_limit_ = excess_ >= 0.15 || (over_limit_ && excess_ > 0);
  }

  /// The override, as a share, that brings the power to `target`. Only the chip's part follows the feed.
  static double override_for(const Event& event, double target) {
    const Power& cut = event.at.expected;
    if (event.power <= 0 || cut.chip <= 0) return event.at.feed_share;
    return event.at.feed_share * (target / event.power * cut.total() - cut.edge) / cut.chip;
  }

  /// The override in per cent, and the words for it.
  std::pair<double, std::string> advice(const Event& event) const {
    if (event.kind == EventKind::breakage) return {0, "stop and look at the tool"};
    const double target =
        std::min(target_.value_or(event.normal), limit(event.at.operation).value_or(HUGE_VAL));
    const FeedSetup& feeds = job_.setup.feeds;
    const double exact = override_for(event, target);
    const double highest = target_ ? feeds.max_factor : std::max(event.at.feed_share, 1.0);
    const double percent = std::round(100 * std::max(std::min(exact, highest), feeds.min_factor));
    return {percent, fmt::format("feed override {:.0f}% {} {:.0f} W", percent,
                                 exact < feeds.min_factor ? "still exceeds"
                                 : exact > highest        ? "stays under"
                                                          : "holds",
                                 target)};
  }

  void report(const Event& event) {
    const auto [percent, words] = advice(event);
    override_ = percent;
    Told& told = told_[event.at.operation];
    const bool news = std::abs(percent - told.percent) >= 10 || event.at.done_after - told.done >= 0.1;
    if (event.kind == EventKind::status && !news) return;
    told = {percent, event.at.done_after};
    const char* kind = kind_names[static_cast<int>(event.kind)];
    const double change = event.normal > 0 ? 100 * (event.power / event.normal - 1) : 0;
    request_.tell(fmt::format("line {} (row {}), {}: {}{:.0f} W, {:+.0f}% against {:.0f} W; {}",
                              event.at.line, event.at.row, label(event.at.operation),
                              event.kind == EventKind::status ? "" : fmt::format("ALARM {}: ", kind),
                              event.power, change, event.normal, words));
    if (event.kind == EventKind::status) return;
    alarms_.push_back({{"kind", kind},
                       {"line", event.at.line},
                       {"row", event.at.row},
                       {"tool", label(event.at.operation)},
                       {"power_w", event.power},
                       {"normal_w", event.normal},
                       {"feed_override_percent", percent}});
  }

  const MonitorRequest& request_;
  const PlannedJob& job_;
  const Forecast& forecast_;
  Answer& answer_;
  Comparer comparer_;
  std::optional<double> target_, limit_;
  std::vector<Watch> watches_;
  std::vector<Told> told_;
  Json alarms_ = Json::array();
  std::uint32_t operation_ = 0;
  std::size_t readings_ = 0, comparisons_ = 0, warned_ = 0;
  double excess_ = 0, override_ = 100;
  bool over_limit_ = false;
};

/// The lines of a live log. Without its NULs and its mark, UTF-16 reads as Latin-1, which is enough for
/// headings and numbers and needs no look ahead.
class LiveLines {
 public:
  explicit LiveLines(const MonitorRequest& request) : request_(request) {}

  bool next(std::string& line) {
    if (!request_.next_line(line)) return false;
    std::erase(line, '\x1A');
    if (++count == 1 && (line.starts_with("\xFF\xFE") || line.starts_with("\xFE\xFF"))) line.erase(0, 2);
    line = valid_utf8(line);
    return true;
  }

  /// Reads up to the first row of numbers under a header that names the power.
  Table head() {
    std::string text;
    for (std::string line; count < 100 && next(line);) {
      text += line + "\n";
      auto table = Table::try_parse(text, request_.log.file, request_.log.table);
      if (table && table->columns.size() > 1 && power_column(*table)) return std::move(*table);
    }
    return Table::parse(text, request_.log.file, request_.log.table);
  }

  std::uint32_t count = 0;

 private:
  const MonitorRequest& request_;
};

}  // namespace

Answer monitor(const MonitorRequest& request) {
  Request options = request.job;
  options.strategy = "none";
  options.keep_feeds = true;
  PlannedJob job{load_job(options)};
  job.analysis = analyse_in_full(job.task());
  const Task task = job.task();
  const Forecast forecast(task, job.analysis);
  if (forecast.operations.empty()) throw no_cuts(job.program);
  Answer answer{.warnings = job.warnings, .inputs = job.inputs};
  answer.inputs.push_back(request.log.file);
  for (const Operation& operation : forecast.operations) {
    if (!job.analysis.tools[operation.tool].stock_assumed) continue;
    answer.warnings.push_back({job.program.file, 0,
                               "the stock is assumed, so a change in the real cut may raise an alarm",
                               "give [stock] in the job file"});
    break;
  }

  LiveLines live(request);
  Table table = request.next_line ? live.head() : Table::load(request.log.file, request.log.table);
  LogReader reader(table, request.log, task, answer.warnings);
  Monitor watcher(request, job, forecast, reader, answer);
  for (const Reading& reading : reader.read_all(request.next_line ? nullptr : &forecast))
    watcher.add(reading);
  for (std::string line; request.next_line && live.next(line);) {
    // One garbled row must not end the watch over a running machine.
    try {
      const std::optional<Row> row = table.read_row(line, live.count);
      if (const auto reading = row ? reader.read(*row) : std::nullopt) watcher.add(*reading);
    } catch (const Refusal& refusal) {
      Diagnostic skipped = refusal.diagnostic;
      skipped.remedy = "the row is skipped";
      answer.warnings.push_back(skipped);
    }
  }
  watcher.finish();
  return answer;
}

}  // namespace gcfix::shop
