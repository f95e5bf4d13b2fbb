#include "report/html/report.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/append.hpp"
#include "base/embedded.hpp"
#include "base/os/os.hpp"
#include "base/version.hpp"
#include "report/html/die_body.hpp"
#include "report/html/die_surface.hpp"
#include "report/html/headline.hpp"
#include "report/html/markup.hpp"
#include "report/html/page_data.hpp"
#include "report/html/path_data.hpp"
#include "report/html/sections.hpp"
#include "report/result.hpp"
#include "report/wording.hpp"

namespace gcfix {
namespace {

/// The body and the surface take up to 3.5 MB each, and the scripts 1 MB.
constexpr std::size_t path_bytes = 5'000'000;

constexpr std::string_view head = R"(<!DOCTYPE html>
<html lang=en>
<meta charset=utf-8>
<meta name=viewport content="width=device-width, initial-scale=1">
<meta http-equiv=Content-Security-Policy
      content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:">
<link rel=icon href="data:,">
)";

constexpr std::string_view view = R"(<div>
<div class=controls>
  <div class=buttons role=radiogroup aria-label="Colour by">
    <input type=radio name=colour id=by-before value=before><label for=by-before>Error before</label>
    <input type=radio name=colour id=by-after value=after checked><label for=by-after>Error after</label>
    <input type=radio name=colour id=by-feed value=feedAfter><label for=by-feed>Feed</label>
    <input type=radio name=colour id=by-force value=forceAfter><label for=by-force>Force</label>
    <input type=radio name=colour id=by-chatter value=chatter><label for=by-chatter>Chatter</label>
  </div>
  <label><input type=checkbox id=with-path> Path of</label>
  <select id=tool aria-label=Tool><option value="">all tools</option></select>
  <div class="buttons directions">
    <button data-direction=corner>Fit</button><button data-direction=top>Top</button>
    <button data-direction=front>Front</button><button data-direction=side>Side</button>
  </div>
</div>
<div id=view>
  <canvas></canvas>
  <svg class=axes viewBox="-42 -42 84 84">
    <g><path/><text>X</text></g><g><path/><text>Y</text></g><g><path/><text>Z</text></g>
  </svg>
  <div id=caption class=note><noscript>The view and the charts need JavaScript.</noscript></div>
  <div class=scale><div id=quantity></div><div id=ramp></div><div id=marks></div></div>
</div>
</div>
)";

constexpr std::string_view block =
    R"(<div id=block aria-live=polite><p class="note hint">Click a place, the die or the
path to see its block. Drag to turn, scroll to zoom, drag with the right button to move.</p></div>)";

constexpr std::string_view charts = R"(<section>
<h2>Along the path</h2>
<p class="note hint">Grey before, blue after, against the distance travelled. Drag to zoom, double-click to see all.</p>
<div id=charts></div>
</section>
)";

/// The libraries' and the page's files with this ending, each in an element of its own.
std::string embedded(std::string_view ending, std::string_view tag) {
  std::string html;
  for (const auto files : {drawing_libraries(), report_page_files()}) {
    for (const EmbeddedFile& file : files) {
      if (!file.name.ends_with(ending)) continue;
      // A browser's developer tools would look for the source map.
      const std::size_t map =
          std::min(file.text.rfind("//# sourceMappingURL"), file.text.rfind("/*# sourceMappingURL"));
      html += fmt::format("<{0}>\n{1}</{0}>\n", tag, file.text.substr(0, map));
    }
  }
  return html;
}

std::string job_html(const Result& result, const std::string& output) {
  const Setup& setup = result.setup;
  return fmt::format("{} · {} · material {} · {}",
                     output.empty() ? "<b>Check only: no program was written</b>"
                                    : "Written to " + escaped(os::file_name(output)),
                     name_of(result.program.dialect), escaped(setup.material.name),
                     setup.model ? "model " + escaped(os::file_name(setup.model_file)) : "no model");
}

std::string footer_html(std::size_t drawn, std::size_t samples) {
  return fmt::format(
      "<footer>Written by gcfix {}.{}<details><summary>Licences of the drawing libraries</summary>{}"
      "</details></footer>\n",
      version(),
      drawn < samples ? fmt::format(" {} of the path's {} points are drawn; peaks are kept.", drawn, samples)
                      : "",
      embedded(".txt", "pre"));
}

/// What a program without a verdict does, such as "No verdict: roughing, drilling".
std::string work_of(const Result& result) {
  static constexpr std::array names = {"roughing", "finishing", "drilling", "other milling"};
  std::string text;
  for (std::size_t role = 0; role < names.size(); ++role) {
    if (std::ranges::count(result.analysis.operations, static_cast<OperationRole>(role), &Operation::role) >
        0)
      text += fmt::format("{}{}", text.empty() ? "No verdict: " : ", ", names.at(role));
  }
  return text.empty() ? "No cuts" : text;
}

/// A row of a folder's list, which opens on the program's tables.
std::string program_html(const std::string& name, std::string_view mood, const std::string& title,
                         const std::string& figures, const std::string& content) {
  return fmt::format(
      "<details class=\"program {}\"><summary><b>{}</b><span>{}</span>{}</summary>{}</details>\n", mood,
      escaped(name), escaped(title), figures, content);
}

}  // namespace

struct Report::Content {
  std::string name;
  std::size_t expected = 1;
  std::uint32_t added = 0;
  Headline headline;
  NextStep next_step;
  bool inch = false;
  DieBody body;
  DieSurface surface;
  std::vector<NotablePlace> places;
  std::string job, tables, paths, warnings;
  std::size_t drawn = 0, samples = 0;
};

Report::Report(const std::string& name, std::size_t programs) : content_(std::make_unique<Content>()) {
  content_->name = name;
  content_->expected = std::max<std::size_t>(programs, 1);
}

Report::~Report() = default;

void Report::add(const Result& result, const std::string& output) {
  Content& all = *content_;
  const std::uint32_t number = all.added++;
  const bool is_alone = all.expected == 1;
  const std::string name = os::file_name(result.program.file);
  const Headline headline = Headline::of(result);
  all.headline.merge(headline);
  if (number == 0) all.inch = is_in_inches(result);
  if (NextStep step = next_step(result); step.beats(all.next_step)) {
    if (!is_alone) step.text = fmt::format("for {}, {}", name, step.text);
    all.next_step = step;
  }

  all.body.add(result);
  all.surface.add(result, number);
  const std::vector<NotablePlace> places = notable_places(result, number, is_alone ? "" : name);
  append(all.places, places);
  const PathData path = describe_path(result, places, path_bytes / all.expected);
  all.paths += (number == 0 ? "" : ",") + path.json;
  all.drawn += path.points;
  all.samples += path.all_points;

  if (is_alone) {
    all.job = job_html(result, output);
    all.tables = tables_html(result);
    return;
  }
  all.job =
      counted(all.expected, "program") + (output.empty() ? " · <b>Check only: none was written</b>" : "");
  const bool finishes = headline.verdict != Verdict::nothing_finished;
  all.tables +=
      program_html(name, headline.mood(),
                   headline.title(work_of(result)) +
                       (headline.warnings > 0 ? "; " + counted(headline.warnings, "warning") : ""),
                   fmt::format("<span>{}</span><span>{}</span>",
                               finishes ? error_change(headline.worst_before, headline.worst_after) : "",
                               time_change(headline.time_before_s, headline.time_after_s)),
                   fmt::format("<p class=note>{}</p>{}", job_html(result, output), tables_html(result)));
}

void Report::add_refused(const std::string& program, const std::string& reason) {
  ++content_->headline.refused;
  content_->tables += program_html(os::file_name(program), "bad", "Refused: " + reason, "", "");
}

void Report::add_warning(const Diagnostic& warning) {
  ++content_->headline.warnings;
  content_->warnings += fmt::format("<p class=warning>{}</p>\n", escaped(warning.text()));
}

std::string Report::html() const {
  const Content& all = *content_;
  const std::string data = fmt::format(
      R"({{"tolerance":{},"inch":{},"body":{},"surface":{},"programs":[{}]}})", 1000 * all.headline.tolerance,
      all.inch, script_text(all.body.describe()), script_text(all.surface.describe()), all.paths);
  const std::string top = fmt::format(
      "<title>{0} – gcfix</title>\n{1}<body>\n<div id=first>\n<header><h1>{0}</h1><p class=note id=job>{2} · "
      "all "
      "figures are simulated, before → after</p></header>\n{3}<div id=die>{4}<aside><div "
      "id=places>{5}</div>{6}"
      "</aside></div></div>\n",
      escaped(all.name), embedded(".css", "style"), all.job, all.headline.html(all.next_step.text), view,
      places_html(all.places), block);
  return fmt::format(
      "{}{}<div id=tables>{}{}</div>{}{}<script type=application/json "
      "id=data>{}</script>\n{}</body></html>\n",
      head, top, all.warnings, all.expected == 1 ? all.tables : section("programs", "Programs", all.tables),
      all.samples > 0 ? charts : "<div id=charts></div>", footer_html(all.drawn, all.samples), data,
      embedded(".js", "script"));
}

std::string render_report(const Result& result, const std::string& output) {
  Report report(os::file_name(result.program.file), 1);
  report.add(result, output);
  return report.html();
}

}  // namespace gcfix
