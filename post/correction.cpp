#include "gcfix/correction.hpp"

#include <fmt/core.h>

#include <array>

#include "base/parallel.hpp"
#include "post/public_values.hpp"
#include "report/html/report.hpp"
#include "report/outputs.hpp"
#include "report/trace.hpp"

namespace gcfix::v1 {
namespace {

/// `names` are in the order of the enumeration.
template <class Enum, class... Names>
std::string word_for(const std::optional<Enum>& value, Names... names) {
  return value ? std::array<const char*, sizeof...(names)>{names...}.at(static_cast<std::size_t>(*value))
               : "";
}

/// As `--tool` has it; empty if the tool says nothing.
std::string tool_option(const Tool& tool) {
  std::string keys;
  const auto add = [&](const char* key, const auto& value) {
    if (value) keys += fmt::format(",{}={}", key, *value);
  };
  if (tool.type) keys += ",type=" + word_for(tool.type, "mill", "drill", "other");
  if (tool.material) keys += fmt::format(",material={}", key_of(*tool.material));
  add("diameter", tool.diameter);
  add("corner_radius", tool.corner_radius);
  add("flute_length", tool.flute_length);
  add("stickout", tool.stickout);
  add("flutes", tool.flutes);
  add("stiffness", tool.stiffness);
  add("natural_frequency", tool.natural_frequency);
  if (keys.empty()) return "";
  return (tool.name.empty() ? "" : tool.name + ':') + keys.substr(1);
}

Request request_of(const Job& job) {
  Request request;
  request.input = job.name;
  request.output = job.name;  // Nothing is written, but a second correction must be refused.
  if (job.name.empty()) request.input = request.output = Job{}.name;
  request.program = job.program;
  request.job = job.job_file;
  request.job_texts = {{"settings", job.settings}};
  if (const auto& box = job.stock) {
    request.job_texts.emplace_back(
        "stock", fmt::format("stock.box = [{}, {}, {}, {}, {}, {}]", box->low.x, box->low.y, box->low.z,
                             box->high.x, box->high.y, box->high.z));
  }
  request.model = job.model_file;
  request.material = job.material;
  request.tools = each_of(job.tools, tool_option);
  std::erase(request.tools, "");
  request.dialect =
      word_for(job.dialect, "fanuc", "haas", "siemens", "heidenhain", "linuxcnc", "grbl", "mach3", "apt");
  request.strategy = word_for(job.strategy, "auto", "path", "radius", "none");
  request.response = word_for(job.response, "dynamic", "static");
  request.tolerance = job.tolerance;
  request.keep_feeds = job.keep_feeds;
  // Every stage tells its progress, so that is where a run can stop.
  request.progress = [&job](std::string_view stage, double share) {
    if (job.progress) job.progress(stage, share);
    if (job.cancel != nullptr && job.cancel->load()) throw Cancelled();
  };
  return request;
}

Vector vector_of(Vec3 inner) { return {inner.x, inner.y, inner.z}; }
FormError error_of(const ErrorRange& inner) { return {inner.rms, inner.least, inner.most}; }

TracePoint point_of(const TraceRow& row) {
  return {.line = row.line,
          .tool = row.tool,
          .position = vector_of(row.position),
          .axis = vector_of(row.axis),
          .feed_in = row.feed_in,
          .feed_out = row.feed_out,
          .force = vector_of(row.force),
          .peak_force = row.peak,
          .torque = row.torque,
          .power = row.power,
          .normal = vector_of(row.normal),
          .dzdx = row.dzdx,
          .dzdy = row.dzdy,
          .dn = row.dn,
          .correction = row.correction,
          .stability = row.stability > 0 ? std::optional(row.stability) : std::nullopt};
}

Verdict verdict_of(gcfix::Verdict inner) {
  switch (inner) {
    case gcfix::Verdict::within:
      return Verdict::within;
    case gcfix::Verdict::probably_within:
      return Verdict::probably_within;
    case gcfix::Verdict::outside:
      return Verdict::outside;
    case gcfix::Verdict::nothing_finished:
      break;
  }
  return Verdict::nothing_finished;
}

Hazard hazard_of(const gcfix::Hazard& inner) {
  static_assert(static_cast<int>(HazardKind::chatter) == static_cast<int>(gcfix::HazardKind::chatter));
  return {static_cast<HazardKind>(inner.kind), inner.tool,
          {inner.first_line, inner.last_line}, inner.size,
          valid_utf8(inner.problem),           valid_utf8(inner.remedy)};
}

Operation operation_of(const Result& result, const OperationSummary& summary) {
  static_assert(static_cast<int>(Role::other) == static_cast<int>(OperationRole::other));
  const gcfix::Operation& inner = result.analysis.operations[summary.operation];
  const OperationOutcome& outcome = result.outcomes[summary.operation];
  const CycleTime& time = result.feeds.operations[summary.operation];
  const auto judged = [&](const ErrorRange& error) {
    return summary.is_judged() ? std::optional(error_of(error)) : std::nullopt;
  };
  return {.name = valid_utf8(inner.name),
          .tool = inner.tool,
          .lines = {inner.first_line, inner.last_line},
          .role = static_cast<Role>(inner.role),
          .path_edited = outcome.path_edited,
          .feeds_edited = outcome.feeds_edited,
          .why = valid_utf8(outcome.why),
          .before = judged(summary.before),
          .after = judged(summary.after),
          .time_before_s = time.before_s,
          .time_after_s = time.after_s};
}

LeftAlone left_alone_of(const LeftAloneGroup& inner) {
  return {valid_utf8(inner.reason), each_of(inner.lines, [](const auto& range) {
            return LineRange{range.first, range.second};
          })};
}

/// One for each tool of the program, so that the inner indices hold.
std::vector<ToolResult> tools_of(const Result& result) {
  std::vector<ToolResult> tools =
      each_of(result.setup.tools, [](const ToolSetup& tool) { return ToolResult{valid_utf8(tool.label)}; });
  for (const ToolSummary& inner : result.summary.tools) {
    ToolResult& tool = tools[inner.tool];
    if (inner.finishes()) {
      tool.before = error_of(inner.before);
      tool.after = error_of(inner.after);
    }
    tool.peak_force_before = inner.peak_force_before;
    tool.peak_force_after = inner.peak_force_after;
    tool.time_before_s = result.feeds.tools[inner.tool].time_before_s;
    tool.time_after_s = result.feeds.tools[inner.tool].time_after_s;
  }
  return tools;
}

Correction correction_of(const Result& result, const std::string& name) {
  const Summary& summary = result.summary;
  return {
      .changed_blocks = result.rewritten.changed_blocks,
      .inserted_blocks = result.rewritten.inserted_blocks,
      .verdict = verdict_of(summary.verdict),
      .covers_all = summary.covers_all,
      .time_before_s = summary.time_before_s,
      .time_after_s = summary.time_after_s,
      .tools = tools_of(result),
      .operations = each_of(summary.operations, [&](const auto& each) { return operation_of(result, each); }),
      .hazards = each_of(result.analysis.hazards, hazard_of),
      .assumptions = published(summary.assumptions),
      .warnings = published(summary.warnings),
      .left_alone = each_of(summary.left_alone, left_alone_of),
      .summary = summary_text(result, name),
      .json = summary_json(result, name)};
}

}  // namespace

Correction correct(const Job& job) try {
  const Request request = request_of(job);
  Correction correction;
  with_threads(job.threads, [&] {
    request.progress("reading", 0);
    Result result{{load_job(request)}};
    plan_job(result, request.progress);
    result.summary = summarise(result);
    request.progress("writing", 0);
    correction = correction_of(result, request.output);
    if (job.want_trace) {
      Trace(result).of_moves(0, result.centre.path->moves.size(),
                             [&](const TraceRow& row) { correction.trace.push_back(point_of(row)); });
    }
    if (job.want_report) correction.report = render_report(result, request.output);
    correction.program = std::move(result.rewritten.bytes);
  });
  return correction;
} catch (const gcfix::Refusal& refusal) {
  throw published(refusal);
}

}  // namespace gcfix::v1
