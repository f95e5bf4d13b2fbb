#include <algorithm>
#include <charconv>
#include <utility>

#include "base/file_writer.hpp"
#include "base/parallel.hpp"
#include "gcode/listing.hpp"
#include "report/outputs.hpp"
#include "report/trace.hpp"

namespace gcfix {
namespace {

using gcode::Move;

/// Text that is built row by row. Integer arithmetic is several times faster than a general formatter.
class Rows {
 public:
  /// Makes room for a row with this much text besides its numbers.
  void start(std::size_t text) {
    constexpr std::size_t numbers = 512;
    if (bytes_.size() < used_ + text + numbers) bytes_.resize(2 * (used_ + text + numbers));
  }
  void add_text(std::string_view text) { used_ += text.copy(&bytes_[used_], text.size()); }
  void finish() { bytes_[used_ - 1] = '\n'; }

  /// A cell and its comma.
  template <int decimals>
  void add_number(double value) {
    constexpr auto scale = static_cast<std::int64_t>(std::array{1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6}[decimals]);
    const double size = std::abs(value) < 1e12 ? std::abs(value) : 1e12;
    const std::int64_t units = (static_cast<std::int64_t>(size * (2 * scale)) + 1) / 2;
    char* end = &bytes_[used_];
    *end = '-';
    end += value < 0 && units > 0 ? 1 : 0;
    end = std::to_chars(end, end + 16, units / scale).ptr;
    if (std::uint32_t rest = units % scale; rest > 0) {
      *end = '.';
#pragma GCC unroll 6
      for (int place = decimals; place > 0; --place, rest /= 10)
        end[place] = static_cast<char>('0' + rest % 10);
      end += decimals + 1;
      while (end[-1] == '0') --end;
    }
    *end++ = ',';
    used_ = end - bytes_.data();
  }

  template <int decimals>
  void add_vector(Vec3 vector) {
    for (const double value : {vector.x, vector.y, vector.z}) add_number<decimals>(value);
  }

  /// Valid until the next row is started.
  std::string_view take() { return {bytes_.data(), std::exchange(used_, 0)}; }

 private:
  std::string bytes_;
  std::size_t used_ = 0;
};

/// A name from the program must stay text: a spreadsheet would run one that starts like a formula.
std::string tool_cell(const gcode::Tool& tool) {
  if (tool.number != 0 || tool.name.empty()) return std::to_string(tool.number) + ',';
  std::string name = valid_utf8(tool.name);
  if (name.find_first_of("=+-@\t\r") == 0) name.insert(name.begin(), '\'');
  if (name.find_first_of(",;\"\t\r") == std::string::npos) return name + ',';
  std::string quoted(1, '"');
  for (const char letter : name) quoted.append(letter == '"' ? 2 : 1, letter);
  return quoted + "\",";
}

std::vector<std::string> tool_cells(const gcode::Program& program) {
  std::vector<std::string> cells(program.tools.size());
  std::transform(program.tools.begin(), program.tools.end(), cells.begin(), tool_cell);
  return cells;
}

/// Makes the rows for [0, count) in parallel, a batch at a time, while `put` takes the batch before.
void make_table(std::size_t count, const std::function<void(std::size_t, std::size_t, Rows&)>& add_rows,
                const std::function<void(std::string_view)>& put) {
  constexpr std::size_t chunk = 1024, chunks = 32;
  std::vector<Rows> making(chunks), made(chunks);
  const auto put_made = [&] {
    for (Rows& rows : made) put(rows.take());
  };
  for (std::size_t first = 0; first < count; first += chunk * chunks) {
    side_by_side(put_made, [&] {
      for_chunks(std::min(chunk * chunks, count - first), chunk, [&](std::size_t begin, std::size_t end) {
        Rows rows = std::move(making[begin / chunk]);  // Neighbours in the vector share a cache line.
        add_rows(first + begin, first + end, rows);
        making[begin / chunk] = std::move(rows);
      });
    });
    making.swap(made);
  }
  put_made();
}

void add_trace_row(const TraceRow& row, const std::string& tool, Rows& rows) {
  rows.start(tool.size());
  rows.add_number<0>(row.line);
  rows.add_text(tool);
  rows.add_vector<5>(row.position);
  rows.add_number<2>(row.feed_in);
  rows.add_number<2>(row.feed_out);
  rows.add_vector<3>(row.force);
  rows.add_number<3>(row.peak);
  rows.add_number<3>(row.torque);
  rows.add_number<3>(row.power);
  rows.add_vector<6>(row.normal);
  rows.add_number<5>(row.dzdx);
  rows.add_number<5>(row.dzdy);
  rows.add_number<6>(row.dn);
  rows.add_number<6>(row.correction);
  rows.add_vector<6>(row.axis);
  if (row.stability > 0) {
    rows.add_number<4>(row.stability);
  } else {
    rows.add_text(",");
  }
  rows.finish();
}

}  // namespace

void write_trace(const Result& result, const std::string& path) {
  const std::vector<std::string> tools = tool_cells(result.program);
  const Trace trace(result);
  const auto add_rows = [&](std::size_t begin, std::size_t end, Rows& rows) {
    trace.of_moves(begin, end, [&](const TraceRow& row) { add_trace_row(row, tools[row.tool], rows); });
  };
  FileWriter file(path);
  file.write(
      "line,tool,x,y,z,feed_in,feed_out,fx,fy,fz,peak,torque,power,nx,ny,nz,dzdx,dzdy,dn,correction,"
      "ax,ay,az,stability\n");
  make_table(result.centre.path->moves.size(), add_rows, [&](std::string_view rows) { file.write(rows); });
  file.commit();
}

std::string moves_csv(const gcode::Program& program) {
  const std::vector<std::string> tools = tool_cells(program);
  const auto add_rows = [&](std::size_t begin, std::size_t end, Rows& rows) {
    for (std::size_t i = begin; i < end; ++i) {
      const Move& move = program.path->moves[i];
      const gcode::ListedMove row = gcode::listed(program, move);
      const std::string& tool = tools[program.states[move.state].tool];
      rows.start(tool.size());
      rows.add_number<0>(row.line);
      for (const std::string_view text : {std::string_view(row.kind), {","}, {tool}}) rows.add_text(text);
      rows.add_vector<5>(row.to);
      rows.add_number<3>(row.feed);
      rows.add_number<2>(row.rpm);
      rows.finish();
    }
  };
  std::string text = "line,kind,tool,x,y,z,feed,rpm\n";
  make_table(program.path->moves.size(), add_rows, [&](std::string_view rows) { text += rows; });
  return text;
}

}  // namespace gcfix
