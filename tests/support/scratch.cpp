#include "tests/support/scratch.hpp"

#include <fmt/core.h>

#include <atomic>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "base/files.hpp"
#include "base/os/os.hpp"
#include "tests/support/host.hpp"
#include "tests/support/paths.hpp"

namespace gcfix::test {
namespace {

std::vector<std::string> cells(const std::string& line) {
  std::vector<std::string> result;
  std::istringstream stream(line);
  for (std::string cell; std::getline(stream, cell, ',');) result.push_back(cell);
  return result;
}

}  // namespace

std::vector<CsvRow> parse_csv(const std::string& text) {
  std::istringstream stream(text);
  std::string line;
  std::getline(stream, line);
  const std::vector<std::string> names = cells(line);
  std::vector<CsvRow> rows;
  while (std::getline(stream, line)) {
    std::vector<std::string> values = cells(line);
    values.resize(names.size());
    CsvRow& row = rows.emplace_back();
    for (std::size_t i = 0; i < names.size(); ++i) row[names[i]] = values[i];
  }
  return rows;
}

double number(const CsvRow& row, const std::string& column) { return std::stod(row.at(column)); }

Scratch::Scratch() {
  static std::atomic<int> made = 0;
  folder_ = fmt::format("{}/gcfix-test-{}-{}", temporary_folder(), os::process_id(), ++made);
  os::remove_folder(folder_);
  os::make_folder(folder_);
}

Scratch::~Scratch() {
  try {
    if (os::environment("GCFIX_KEEP_SCRATCH").empty()) os::remove_folder(folder_);
  } catch (const os::Error& error) {
    fmt::print(stderr, "{} is left behind: {}\n", folder_, error.what());
  }
}

std::string Scratch::path(const std::string& name) const { return folder_ + "/" + name; }

std::string Scratch::write(const std::string& name, std::string_view bytes) const {
  std::string file = path(name);
  // Windows would take a plain string for its own code page.
  std::ofstream(std::filesystem::path(std::u8string(file.begin(), file.end())), std::ios::binary) << bytes;
  return file;
}

std::string Scratch::read(const std::string& name) const {
  return read_file(path(name), "test file", 1U << 30U);
}

bool Scratch::has(const std::string& name) const { return os::kind_of(path(name)) != os::FileKind::missing; }

Finished Scratch::shell(const std::string& command) const {
  const int status = run_in_shell(folder_, "(" + command + ") </dev/null >.out 2>.err");
  return {status, read(".out"), read(".err")};
}

Finished Scratch::gcfix(const std::string& arguments) const {
  return shell("'" + build_path("gcfix") + "' " + arguments);
}

}  // namespace gcfix::test
