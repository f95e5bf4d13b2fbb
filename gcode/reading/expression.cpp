#include "gcode/reading/expression.hpp"

#include "base/angles.hpp"
#include "gcode/reading/limits.hpp"
#include "gcode/reading/scanner.hpp"

namespace gcfix::gcode {
namespace {

using namespace token;

enum class Operation : std::uint8_t {
  power,
  times,
  divide,
  quotient,
  modulo,
  length,
  angle,
  plus,
  minus,
  equal,
  unequal,
  greater,
  less,
  at_least,
  at_most,
  both,
  either,
  one_of
};

struct Operator {
  std::string_view text;
  Operation operation;
  int precedence;
};

/// Where one spelling starts another, the longer comes first.
constexpr std::array<Operator, 29> operators{{
    {"**", Operation::power, 5},   {"^", Operation::power, 5},      {"*", Operation::times, 4},
    {"/", Operation::divide, 4},   {"DIV", Operation::quotient, 4}, {"MOD", Operation::modulo, 4},
    {"%", Operation::modulo, 4},   {"LEN", Operation::length, 4},   {"ANG", Operation::angle, 4},
    {"+", Operation::plus, 3},     {"-", Operation::minus, 3},      {"EQU", Operation::equal, 2},
    {"EQ", Operation::equal, 2},   {"==", Operation::equal, 2},     {"NE", Operation::unequal, 2},
    {"<>", Operation::unequal, 2}, {"GE", Operation::at_least, 2},  {">=", Operation::at_least, 2},
    {"LE", Operation::at_most, 2}, {"<=", Operation::at_most, 2},   {"GT", Operation::greater, 2},
    {">", Operation::greater, 2},  {"LT", Operation::less, 2},      {"<", Operation::less, 2},
    {"AND", Operation::both, 1},   {"&&", Operation::both, 1},      {"OR", Operation::either, 1},
    {"||", Operation::either, 1},  {"XOR", Operation::one_of, 1},
}};

int precedence_of(const Operator& op, Dialect dialect) {
  if (!is_fanuc_like(dialect) || op.precedence != 1) return op.precedence;
  return op.operation == Operation::both ? 4 : 3;
}

double full_turn_angle(double y, double x) {
  const double angle = degrees(std::atan2(y, x));
  return angle < 0 ? angle + 360 : angle;
}

/// Fanuc works bit by bit; the others on truth values.
double logical(Operation operation, double a, double b, Dialect dialect) {
  const int x = is_fanuc_like(dialect) ? whole_number(a) : static_cast<int>(a != 0);
  const int y = is_fanuc_like(dialect) ? whole_number(b) : static_cast<int>(b != 0);
  if (x < 0 || y < 0) return unknown;
  return operation == Operation::both ? x & y : operation == Operation::either ? x | y : x ^ y;
}

double apply(Operation operation, Value left, Value right, Dialect dialect) {
  const double a = left.number, b = right.number;
  if (!is_known(a) || !is_known(b)) return unknown;
  const bool same = left.vacant == right.vacant && std::abs(a - b) < 1e-9;
  switch (operation) {
    case Operation::power:
      return std::pow(a, b);
    case Operation::times:
      return a * b;
    case Operation::divide:
      return b == 0 ? unknown : a / b;
    case Operation::quotient:
      return b == 0 ? unknown : dialect == Dialect::siemens ? std::trunc(a / b) : a / b;
    case Operation::modulo: {
      const double rest = std::fmod(a, b);
      return rest < 0 && dialect == Dialect::linuxcnc ? rest + std::abs(b) : rest;
    }
    case Operation::length:
      return std::hypot(a, b);
    case Operation::angle:
      return full_turn_angle(a, b);
    case Operation::plus:
      return a + b;
    case Operation::minus:
      return a - b;
    case Operation::equal:
      return same;
    case Operation::unequal:
      return !same;
    case Operation::greater:
      return a > b;
    case Operation::less:
      return a < b;
    case Operation::at_least:
      return a >= b;
    case Operation::at_most:
      return a <= b;
    default:
      return logical(operation, a, b, dialect);
  }
}

constexpr std::string_view function_names =
    "SIN COS TAN ASIN ACOS ATAN ATAN2 SQRT SQ POT ABS LN LOG EXP ROUND FIX FUP TRUNC INT FRAC NEG SGN NOT";

double apply(std::string_view function, double x, Dialect dialect) {
  if (!is_known(x)) return unknown;
  if (function == "SIN") return std::sin(radians(x));
  if (function == "COS") return std::cos(radians(x));
  if (function == "TAN") return std::tan(radians(x));
  if (function == "ASIN") return degrees(std::asin(x));
  if (function == "ACOS") return degrees(std::acos(x));
  if (function == "ATAN") return degrees(std::atan(x));
  if (function == "SQRT") return std::sqrt(x);
  if (function == "SQ" || function == "POT") return x * x;
  if (function == "ABS") return std::abs(x);
  if (function == "LN") return std::log(x);
  if (function == "LOG") return std::log10(x);
  if (function == "EXP") return std::exp(x);
  if (function == "ROUND") return std::round(x);
  if (function == "FIX") return is_fanuc_like(dialect) ? std::trunc(x) : std::floor(x);
  if (function == "FUP") return is_fanuc_like(dialect) && x < 0 ? std::floor(x) : std::ceil(x);
  if (function == "TRUNC" || function == "INT") return std::trunc(x);
  if (function == "FRAC") return x - std::trunc(x);
  if (function == "NEG") return -x;
  if (function == "SGN") return x < 0 ? -1 : 1;
  if (function == "NOT") return x == 0;
  return unknown;
}

Value finite(double number) { return {std::isfinite(number) ? number : unknown}; }

/// Takes what `parser` matches off the front of `text`.
template <class Parser>
std::string_view cut(std::string_view& text, const Parser& parser) {
  Scanner scanner(text);
  scanner.take(parser);
  text = scanner.rest();
  return scanner.since(scanner.begin);
}

/// The number of `#12`, or -1.
int index_of(const std::string& name) {
  Scanner scanner(name);
  Decimal number;
  return scanner.take('#') && scanner.take(decimal, number) ? whole_number(number.value) : -1;
}

}  // namespace

std::size_t Variables::scope_of(const std::string& name) const {
  const int index = index_of(name);
  const bool local = index >= 0 ? index <= (is_fanuc_like(dialect_) ? 33 : 30)
                                : name.starts_with("#<") && !name.starts_with("#<_");
  return local ? scopes_.size() - 1 : 0;
}

Value Variables::get(const std::string& name) const {
  const std::size_t scope = scope_of(name);
  const auto found = scopes_[scope].find(name);
  if (found != scopes_[scope].end()) return found->second.value;
  // Whatever else is unassigned may have been set by the operator or by another program.
  if (scope > 0 && index_of(name) >= 0) return {0, is_fanuc_like(dialect_)};
  return {};
}

void Variables::set(const std::string& name, Value value) {
  scopes_[scope_of(name)][name] = {value, ++clock_};
}

std::size_t Variables::forget_since(std::uint64_t clock) {
  std::size_t seen = 0;
  for (auto& scope : scopes_) {
    seen += scope.size();
    for (auto& variable : scope) {
      if (variable.second.assigned_at > clock) variable.second.value = {};
    }
  }
  return seen;
}

void Formula::skip_blanks() {
  constexpr auto comment = '(' >> *(any - ')') >> ')';
  if (is_iso(dialect_)) {
    cut(rest_, *(blank | comment));
  } else {
    cut(rest_, blanks);
  }
}

bool Formula::take(std::string_view upper_word) {
  skip_blanks();
  if (!starts_as(rest_, upper_word)) return false;
  rest_.remove_prefix(upper_word.size());
  return true;
}

bool Formula::done() {
  skip_blanks();
  return rest_.empty();
}

Value Formula::fail() {
  failed_ = true;
  rest_ = {};
  return {};
}

std::string Formula::name() {
  skip_blanks();
  const std::string_view enclosed = cut(rest_, quoted | angled);
  if (!enclosed.empty()) return upper_case(enclosed.substr(1, enclosed.size() - 2));
  cut(rest_, *('0' >> &digit));
  return upper_case(cut(rest_, +digit | identifier));
}

std::string Formula::variable() {
  skip_blanks();
  if (dialect_ == Dialect::heidenhain) return upper_case(cut(rest_, +letter >> *digit));
  if (dialect_ == Dialect::siemens) {
    std::string result = name();
    if (!take("[")) return result;
    bool known = true;
    do {
      const int index = whole_number(number());
      known = known && index >= 0;
      result += (result == "R" ? "" : ",") + std::to_string(index);
    } while (take(","));
    if (!take("]")) fail();
    return known ? result : "";
  }
  if (!take("#")) fail();
  skip_blanks();
  if (rest_.starts_with('<')) {
    std::string result = "#<" + name();
    std::erase_if(result, is_blank);
    return result;
  }
  const int index = whole_number(operand().number);
  return index < 0 ? "" : "#" + std::to_string(index);
}

Value Formula::binary(int least_precedence) {
  Value left = operand();
  while (!done()) {
    const auto* op = std::find_if(operators.begin(), operators.end(), [&](const Operator& candidate) {
      return starts_as(rest_, candidate.text);
    });
    if (op == operators.end() || precedence_of(*op, dialect_) < least_precedence) break;
    rest_.remove_prefix(op->text.size());
    const Value right = binary(precedence_of(*op, dialect_) + 1);
    left = finite(apply(op->operation, left, right, dialect_));
  }
  return failed_ ? Value{} : left;
}

Value Formula::operand() {
  if (depth_ >= limits::bracket_depth) return fail();
  ++depth_;
  Value result;
  if (take("-")) {
    result = operand();
    result.number = -result.number;
  } else {
    result = take("+") ? operand() : primary();
  }
  --depth_;
  return result;
}

Value Formula::primary() {
  if (take(is_iso(dialect_) ? "[" : "(")) {
    const Value inner = value();
    return take(is_iso(dialect_) ? "]" : ")") ? inner : fail();
  }
  Scanner scanner(rest_);
  Decimal number;
  if (scanner.take(dialect_ == Dialect::heidenhain ? decimal_or_comma : decimal, number)) {
    rest_ = scanner.rest();
    return finite(dialect_ == Dialect::siemens && take("EX") ? number.value * std::pow(10, operand().number)
                                                             : number.value);
  }
  if (!cut(rest_, quoted).empty()) return {};
  if (is_iso(dialect_)) {
    return rest_.starts_with('#') ? variables_.get(variable()) : function(upper_case(cut(rest_, +letter)));
  }
  if (!scanner.sees(name_start)) return fail();
  const std::string word = variable();
  if (word == "PI" || word == "$PI") return {pi};
  if (word == "TRUE" || word == "FALSE") return {word == "TRUE" ? 1.0 : 0.0};
  if (is_among(word, function_names) || rest_.starts_with('(')) return function(word);
  return variables_.get(word);
}

Value Formula::function(const std::string& name) {
  if (name.empty()) return fail();
  if (dialect_ == Dialect::siemens && take("(")) {
    const double first = number();
    double second = unknown;
    while (take(",")) second = number();
    if (!take(")")) return fail();
    return finite(name == "ATAN2" ? degrees(std::atan2(first, second)) : apply(name, first, dialect_));
  }
  const double argument = operand().number;
  if (name != "ATAN" || !is_iso(dialect_) || !take("/")) return finite(apply(name, argument, dialect_));
  const double x = operand().number;
  return {is_fanuc_like(dialect_) ? full_turn_angle(argument, x) : degrees(std::atan2(argument, x))};
}

}  // namespace gcfix::gcode
