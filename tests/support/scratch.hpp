#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace gcfix::test {

struct Finished {
  int status = 0;
  std::string out, err;
};

/// The rows of a plain comma-separated table, by column name.
using CsvRow = std::map<std::string, std::string>;
std::vector<CsvRow> parse_csv(const std::string& text);
double number(const CsvRow& row, const std::string& column);

/// A temporary folder in which a test writes files and runs commands. Set GCFIX_KEEP_SCRATCH to keep it.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  std::string path(const std::string& name) const;
  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view bytes) const;
  std::string read(const std::string& name) const;
  bool has(const std::string& name) const;

  /// Runs a shell command in the folder.
  Finished shell(const std::string& command) const;
  /// Runs the built executable in the folder; `arguments` go through the shell.
  Finished gcfix(const std::string& arguments) const;

 private:
  std::string folder_;
};

}  // namespace gcfix::test
