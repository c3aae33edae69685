#pragma once

#include <ifem/input/formula.h>
#include <ifem/input/interval.h>

#include <functional>

namespace ifem {

/// The tree of a formula, for bounds on its parts over a span of time. muParser gives values only.
class Expression {
public:
  struct Node {
    enum class Kind { number, coordinate, field, time, table, choice, operation };

    Kind kind = Kind::number;
    /// Of the operation or the coordinate.
    std::string name;
    /// Earlier nodes. Those of a choice are its test and its two branches.
    std::vector<unsigned int> operands;
    IntervalOperation operation = nullptr;
    std::shared_ptr<const Table> table;
    FieldComponent field = {};
    bool uses_position = false, uses_time = false;
    Interval bounds;
  };

  explicit Expression(const Formula &formula);

  /// Bounds the nodes that do not use the position. Tables are widened by `margin`, if it is given.
  void set_time(const Interval &time, const std::function<double(const Table &)> &margin = {});
  /// Bounds the others, for the time that was set last.
  void set_position(const Tensor<1, 3> &x);

  /// Whether it is a sum of products of a function of position and a function of time.
  bool is_separable() const;

  std::vector<Node> nodes;
  /// The node of each component.
  std::vector<unsigned int> roots;

private:
  Interval combine(const Node &node) const;
};

} // namespace ifem
