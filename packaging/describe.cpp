// Writes the man page and the shell completions from the descriptions that the argument parser uses,
// so that they cannot drift from it.
#include <fmt/core.h>

#include "base/files.hpp"
#include "base/version.hpp"
#include "cli/dispatch.hpp"

namespace gcfix::cli {
namespace {

bool is_option(const Argument& argument) { return argument.names.starts_with('-'); }
bool is_flag(const Argument& argument) { return std::holds_alternative<bool*>(argument.target); }

std::string joined(const std::vector<std::string>& words, std::string_view between) {
  std::string text;
  for (const std::string& word : words) text += (text.empty() ? "" : std::string(between)) + word;
  return text;
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

/// The empty character `\&` keeps a line that starts with a dot from being a request.
std::string roff(const std::string& text) {
  return "\\&" + replaced(replaced(replaced(text, "\\", "\\e"), "-", "\\-"), "\n", "\n\\&");
}

std::string synopsis(const Command& command) {
  std::string line = fmt::format("\\fBgcfix{}\\fR", command.name.empty() ? "" : " " + roff(command.name));
  for (const Argument& argument : command.arguments) {
    if (is_option(argument)) continue;
    line += fmt::format(" {}\\fI{}\\fR{}", argument.required ? "" : "[", argument.names,
                        argument.required ? "" : "]");
  }
  return line + " [\\fIoptions\\fR]";
}

std::string argument_entry(const Argument& argument) {
  const std::string value = argument.choices.empty() ? argument.value_name : joined(argument.choices, "|");
  return fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}{}\n", roff(replaced(argument.names, ",", ", ")),
                     roff(value), roff(argument.help),
                     argument.required && is_option(argument) ? " (required)" : "");
}

std::string man_page(const std::vector<Command>& commands) {
  std::string synopses, details;
  for (const Command& command : commands) {
    synopses += synopsis(command) + "\n.br\n";
    details += fmt::format(".SS \"gcfix {}\"\n{}\n", command.name.empty() ? "IN OUT" : roff(command.name),
                           roff(command.help));
    for (const Argument& argument : command.arguments) details += argument_entry(argument);
  }
  return fmt::format(R"(.\" -*- coding: UTF-8 -*-
.TH GCFIX 1 "" "gcfix {}" "User Commands"
.nh
.ad l
.SH NAME
gcfix \- correct milling programs for tool deflection
.SH SYNOPSIS
{}.SH DESCRIPTION
gcfix simulates a milling program, computes the cutting force and the tool's deflection normal to the surface,
and rewrites the path, the radius compensation and the feeds.
What it does not understand it leaves alone and reports, and it prints every value that it assumed.
Options beat the job file, which beats the program's comments, which beat defaults.
Every command takes \fB\-\-help\fR and \fB\-\-version\fR.
.SH COMMANDS
{}.SH "EXIT STATUS"
0 when done, with any warnings on standard error; 1 when refused, with nothing written; 2 for wrong usage.
.SH FILES
.TP
\fIIN\fB.toml\fR, \fBgcfix.toml\fR
The job file, looked for beside the program. \fBgcfix init\fR writes one.
.SH "SEE ALSO"
The manual in \fIshare/doc/gcfix\fR under the installation's prefix.
)",
                     version(), synopses, details);
}

/// A case of the shell function: what may follow each option of a command, and the options themselves.
std::string completion_cases(const Command& command) {
  std::vector<std::string> options{"--help", "--version"};
  std::string cases;
  for (const Argument& argument : command.arguments) {
    if (!is_option(argument)) continue;
    options.push_back(replaced(argument.names, ",", " "));
    if (is_flag(argument) || argument.choices.empty()) continue;
    cases += fmt::format("      case $previous in {}) choices='{}' ;; esac\n",
                         replaced(argument.names, ",", "|"), joined(argument.choices, " "));
  }
  return fmt::format("    {})\n      options='{}'\n{}      ;;\n", command.name.empty() ? "*" : command.name,
                     joined(options, " "), cases);
}

std::string bash_completion(const std::vector<Command>& commands) {
  std::vector<std::string> names;
  std::string named_cases, main_case;
  for (const Command& command : commands) {
    (command.name.empty() ? main_case : named_cases) += completion_cases(command);
    if (!command.name.empty()) names.push_back(command.name);
  }
  return fmt::format(
      R"sh(# Completion of gcfix for bash. Where it offers nothing, the shell completes file names.
_gcfix() {{
  local word=$2 previous=$3 options choices=
  case ${{COMP_WORDS[1]}} in
{}{}  esac
  if [[ -n $choices ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
  elif [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$options" -- "$word")
  elif ((COMP_CWORD == 1)); then
    mapfile -t COMPREPLY < <(compgen -W '{}' -- "$word"; compgen -f -- "$word")
  fi
}}
complete -o default -o filenames -F _gcfix gcfix
)sh",
      named_cases, main_case, joined(names, " "));
}

}  // namespace
}  // namespace gcfix::cli

int main(int argc, char** argv) try {
  using namespace gcfix;
  if (argc != 3) {
    fmt::print(stderr, "usage: gcfix_describe MAN_PAGE BASH_COMPLETION\n");
    return 2;
  }
  const std::vector<cli::Command> commands = cli::all_commands();
  write_file(argv[1], cli::man_page(commands));
  write_file(argv[2], cli::bash_completion(commands));
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
