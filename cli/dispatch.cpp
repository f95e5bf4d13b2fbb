#include "cli/dispatch.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <sstream>

#include "base/error.hpp"
#include "base/os/os.hpp"
#include "base/text.hpp"
#include "base/version.hpp"
#include "job/toml_table.hpp"

namespace gcfix::cli {
namespace {

constexpr int refused = 1, wrong_usage = 2;

double number_for(const Argument& argument, const std::string& word) {
  const auto value = parse_number(word);
  if (!value) throw WrongUsage{fmt::format("{} needs a number, not \"{}\"", argument.names, word)};
  return *value;
}

void store(const Argument& argument, const std::string& word) {
  if (auto* const* text = std::get_if<std::string*>(&argument.target)) {
    if (word.empty()) throw WrongUsage{fmt::format("{} is empty", argument.names)};
    **text = word;
  } else if (auto* const* number = std::get_if<std::optional<double>*>(&argument.target)) {
    **number = number_for(argument, word);
  } else {
    const double value = number_for(argument, word);
    if (value != std::floor(value) || std::abs(value) > 2e9)
      throw WrongUsage{fmt::format("{} needs a whole number, not \"{}\"", argument.names, word)};
    *std::get<std::optional<int>*>(argument.target) = static_cast<int>(value);
  }
}

void declare(CLI::App& app, const Argument& argument) {
  if (auto* const* flag = std::get_if<bool*>(&argument.target)) {
    app.add_flag(argument.names, **flag, argument.help);
    return;
  }
  CLI::Option* option = nullptr;
  if (auto* const* list = std::get_if<std::vector<std::string>*>(&argument.target)) {
    option = app.add_option(argument.names, **list, argument.help);
    // A repeatable option takes one value each time, or it would swallow the file names after it.
    if (argument.names.starts_with('-')) option->allow_extra_args(false);
  } else {
    option = app.add_option_function<std::string>(
        argument.names, [&argument](const std::string& word) { store(argument, word); }, argument.help);
  }
  option->type_name(argument.value_name)->required(argument.required);
  if (!argument.choices.empty()) option->transform(CLI::IsMember(argument.choices, CLI::ignore_case));
}

std::string command_list(const std::vector<Command>& commands) {
  std::string list = "Other commands (gcfix COMMAND --help):\n";
  for (const Command& command : commands) {
    if (!command.name.empty())
      list += fmt::format("  {:<16}{}\n", command.name, command.help.substr(0, command.help.find('\n')));
  }
  return list + "\nExit status: 0 done, 1 refused and nothing written, 2 wrong usage.";
}

/// An unknown option is named first, because the other complaints often follow from it.
void reject_unknown_options(const CLI::App& app) {
  std::vector<std::string> known;
  for (const CLI::Option* option : app.get_options()) {
    for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
  }
  for (const std::string& word : app.remaining()) {
    if (word.starts_with("--") && word.size() > 2)
      throw WrongUsage{fmt::format("unknown option {}; did you mean {}?", word, nearest_word(word, known))};
  }
}

void parse_and_run(const Command& command, const std::string& name, const std::string& footer,
                   std::vector<std::string> words) {
  CLI::App app(command.help, name);
  app.set_version_flag("--version", fmt::format("gcfix {}", version()));
  app.footer(footer);
  for (const Argument& argument : command.arguments) declare(app, argument);
  std::reverse(words.begin(), words.end());
  try {
    app.parse(words);
  } catch (const CLI::Success& request) {
    std::ostringstream text;
    app.exit(request, text);
    os::print(stdout, text.str());
    return;
  } catch (const CLI::ParseError& error) {
    reject_unknown_options(app);
    throw WrongUsage{error.what()};
  }
  command.run();
}

int fail(int status, const std::string& message) {
  os::print(stderr, message + "\n");
  return status;
}

}  // namespace

std::vector<Command> all_commands() {
  std::vector<Command> commands;
  for (const auto group : {job_commands, drill_commands, calibration_commands, freecad_commands}) {
    for (Command& command : group()) commands.push_back(std::move(command));
  }
  return commands;
}

int dispatch(const std::vector<Command>& commands, std::vector<std::string> words) {
  const auto named = [&](const std::string& name) {
    return std::find_if(commands.begin(), commands.end(), [&](const Command& c) { return c.name == name; });
  };
  auto command = words.empty() || words[0].empty() ? commands.end() : named(words[0]);
  const bool is_main = command == commands.end();
  const std::string name = is_main ? "gcfix" : "gcfix " + words[0];
  if (!is_main) words.erase(words.begin());
  if (is_main) command = named("");
  try {
    if (command == commands.end()) throw WrongUsage{"no command was given"};
    parse_and_run(*command, name, is_main ? command_list(commands) : "", std::move(words));
  } catch (const WrongUsage& usage) {
    return fail(wrong_usage,
                fmt::format("{}: {}\nRun `{} --help` for the usage.", name, usage.message, name));
  } catch (const Refusal& refusal) {
    return fail(refused, refusal.what());
  } catch (const std::bad_alloc&) {
    return fail(refused, "gcfix: out of memory; close other programs, or split the input");
  } catch (const std::exception& error) {
    return fail(refused,
                fmt::format("gcfix: stopped by an unexpected error: {}; please report it", error.what()));
  }
  if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
    return fail(refused, "gcfix: cannot write to standard output; check the free space");
  return 0;
}

}  // namespace gcfix::cli
