#include <ifem/input/expression.h>
#include <ifem/input/fields/given_field.h>
#include <ifem/input/table.h>
#include <ifem/input/text_file.h>

#include <algorithm>
#include <charconv>
#include <cstring>

namespace ifem {

namespace {

using Node = Expression::Node;
using Kind = Node::Kind;

/// muParser's binary operators and their precedence, each before those that it begins with.
constexpr int power_precedence = 6;
constexpr std::array<std::pair<const char *, int>, 15> operators = {{{"||", 1},
                                                                     {"|", 1},
                                                                     {"&&", 2},
                                                                     {"&", 2},
                                                                     {"<=", 3},
                                                                     {">=", 3},
                                                                     {"==", 3},
                                                                     {"!=", 3},
                                                                     {"<", 3},
                                                                     {">", 3},
                                                                     {"+", 4},
                                                                     {"-", 4},
                                                                     {"*", 5},
                                                                     {"/", 5},
                                                                     {"^", power_precedence}}};

/// Reads a text that muParser has accepted. Each function gives the index of the node that it adds.
class ExpressionParser {
public:
  ExpressionParser(const Formula &formula, std::vector<Node> &nodes)
      : text(formula.text()), tables(formula.tables()), fields(formula.fields()), nodes(nodes) {}

  std::vector<unsigned int> components() {
    std::vector<unsigned int> roots = list(";");
    if (position < text.size())
      fail();
    return roots;
  }

private:
  [[noreturn]] void fail() const {
    throw std::logic_error("cannot take '" + text + "' apart at " + std::to_string(position));
  }

  bool take(const char *token) {
    while (position < text.size() && static_cast<unsigned char>(text[position]) <= ' ')
      ++position;
    const bool is_next = text.compare(position, std::strlen(token), token) == 0;
    position += is_next ? std::strlen(token) : 0;
    return is_next;
  }

  unsigned int add(const Kind kind, const std::string &name,
                   const std::vector<unsigned int> &operands = {}) {
    Node node;
    node.kind = kind;
    node.name = name;
    node.operands = operands;
    node.operation = kind == Kind::operation ? interval_operation(name) : nullptr;
    node.table = kind == Kind::table ? tables.at(name) : nullptr;
    node.field = kind == Kind::field ? fields.at(name) : FieldComponent{};
    node.uses_position = kind == Kind::coordinate || kind == Kind::field;
    node.uses_time = kind == Kind::time || kind == Kind::table;
    for (const unsigned int operand : operands) {
      node.uses_position = node.uses_position || nodes[operand].uses_position;
      node.uses_time = node.uses_time || nodes[operand].uses_time;
    }
    nodes.push_back(std::move(node));
    return nodes.size() - 1;
  }

  unsigned int number(const double value) {
    const unsigned int index = add(Kind::number, "");
    nodes[index].bounds = {value, value};
    return index;
  }

  std::vector<unsigned int> list(const char *separator) {
    std::vector<unsigned int> items = {choice()};
    while (take(separator))
      items.push_back(choice());
    return items;
  }

  unsigned int choice() {
    const unsigned int test = binary(0);
    if (!take("?"))
      return test;
    const unsigned int yes = choice();
    take(":");
    return add(Kind::choice, "", {test, yes, choice()});
  }

  unsigned int binary(const int min_precedence) {
    for (unsigned int left = operand();;) {
      const auto next = std::find_if(operators.begin(), operators.end(), [&](const auto &entry) {
        return entry.second >= min_precedence && take(entry.first);
      });
      if (next == operators.end())
        return left;
      // Only powers group from the right.
      left = add(Kind::operation, next->first,
                 {left, binary(std::min(next->second + 1, power_precedence))});
    }
  }

  unsigned int operand() {
    if (take("+"))
      return binary(power_precedence);
    if (take("-"))
      return add(Kind::operation, "-", {number(0), binary(power_precedence)});
    if (take("(")) {
      const unsigned int inner = choice();
      take(")");
      return inner;
    }
    const std::size_t begin = position;
    if (text[begin] == '.' || std::isdigit(static_cast<unsigned char>(text[begin])) != 0) {
      double value = 0;
      position = std::from_chars(&text[begin], text.data() + text.size(), value).ptr - text.data();
      return number(value);
    }
    while (is_name_character(text[position]))
      ++position;
    return named(text.substr(begin, position - begin));
  }

  unsigned int named(const std::string &name) {
    if (take("("))
      return call(name);
    if (tables.count(name) > 0)
      return add(Kind::table, name);
    if (fields.count(name) > 0)
      return add(Kind::field, name);
    if (name != "t" && name != "x" && name != "y" && name != "z")
      fail();
    return add(name == "t" ? Kind::time : Kind::coordinate, name);
  }

  unsigned int call(const std::string &name) {
    const std::vector<unsigned int> arguments = list(",");
    take(")");
    if (name == "if")
      return add(Kind::choice, "", arguments);
    const bool is_sum = name == "sum" || name == "avg";
    if (!is_sum && name != "min" && name != "max")
      return add(Kind::operation, name, arguments);
    unsigned int result = arguments[0];
    for (std::size_t i = 1; i < arguments.size(); ++i)
      result = add(Kind::operation, is_sum ? "+" : name, {result, arguments[i]});
    return name == "avg" ? add(Kind::operation, "/", {result, number(arguments.size())}) : result;
  }

  const std::string text;
  const std::map<std::string, std::shared_ptr<const Table>> tables;
  const std::map<std::string, FieldComponent> fields;
  std::vector<Node> &nodes;
  std::size_t position = 0;
};

} // namespace

Expression::Expression(const Formula &formula)
    : roots(ExpressionParser(formula, nodes).components()) {}

Interval Expression::combine(const Node &node) const {
  const Interval &first = nodes[node.operands.front()].bounds;
  const Interval &last = nodes[node.operands.back()].bounds;
  if (node.kind == Kind::operation)
    return node.operation(first, last);
  const Interval &yes = nodes[node.operands[1]].bounds;
  return !first.may_be_true() ? last : !first.may_be_false() ? yes : hull(yes, last);
}

void Expression::set_time(const Interval &time,
                          const std::function<double(const Table &)> &margin) {
  for (Node &node : nodes)
    if (node.kind == Kind::time)
      node.bounds = time;
    else if (node.kind == Kind::table) {
      const Interval values = node.table->bounds(time);
      const double extra = margin ? margin(*node.table) : 0;
      node.bounds = {values.lower - extra, values.upper + extra};
    } else if (node.kind != Kind::number && !node.uses_position)
      node.bounds = combine(node);
}

void Expression::set_position(const Tensor<1, 3> &x) {
  for (Node &node : nodes)
    if (node.kind == Kind::coordinate)
      node.bounds = {x[node.name[0] - 'x'], x[node.name[0] - 'x']};
    else if (node.kind == Kind::field) {
      const double value = (*node.field.field)(x)[node.field.component];
      node.bounds = {value, value};
    } else if (node.uses_position)
      node.bounds = combine(node);
}

bool Expression::is_separable() const {
  const auto is_mixed = [](const Node &node) { return node.uses_position && node.uses_time; };
  return std::all_of(nodes.begin(), nodes.end(), [&](const Node &node) {
    return !is_mixed(node) || node.name == "+" || node.name == "-" || node.name == "*" ||
           (node.name == "/" && !is_mixed(nodes[node.operands[1]])) ||
           (node.kind == Kind::choice && !is_mixed(nodes[node.operands[0]]));
  });
}

} // namespace ifem
