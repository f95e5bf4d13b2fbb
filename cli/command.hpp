#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace gcfix::cli {

/// A plain description of an argument, so that one source file alone has to compile CLI11.
struct Argument {
  std::string names;       ///< "--job", or a bare word such as "IN" for a positional argument.
  std::string value_name;  ///< "FILE"; empty for a flag or a positional argument.
  std::string help;
  std::variant<bool*, std::string*, std::optional<double>*, std::optional<int>*, std::vector<std::string>*>
      target;
  bool required = false;
  std::vector<std::string> choices;
};

/// The arguments point into state that `run` keeps alive. `run` throws `Refusal` or `WrongUsage`.
struct Command {
  std::string name;  ///< Empty for the main job.
  std::string help;
  std::vector<Argument> arguments;
  std::function<void()> run;
};

/// Arguments that do not go together: exit status 2.
struct WrongUsage {
  std::string message;
};

/// Each group of commands is described in a source file of its own.
std::vector<Command> job_commands();
std::vector<Command> drill_commands();
std::vector<Command> calibration_commands();
std::vector<Command> freecad_commands();

}  // namespace gcfix::cli
