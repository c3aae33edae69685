#pragma once

#include <ifem/base/parallel.h>
#include <ifem/input/expression.h>

namespace ifem {

/// Chooses, of all points at which a formula acts, a few that show what it does in time.
///
/// Each `t` and each table in the formula gets the point at which it can change the value most, by
/// interval arithmetic over the whole run. So a pulse is found however small the place where it
/// acts. If the timing may differ from place to place, the outermost points and some others join.
class SamplePoints {
public:
  /// `length` is the size of the domain.
  SamplePoints(const Formula &formula, double end, double length);

  template <int dim>
  void consider(const Tensor<1, dim> &x) {
    Tensor<1, 3> point;
    for (int d = 0; d < dim; ++d)
      point[d] = x[d];
    score(point);
  }

  /// The best of those that any rank has considered. They do not depend on the partition.
  std::vector<Tensor<1, 3>> choose(const Ranks &ranks) const;

private:
  struct Candidate {
    double score = -std::numeric_limits<double>::infinity();
    Tensor<1, 3> point;
  };

  void score(const Tensor<1, 3> &point);
  void weigh_nodes();

  Expression expression;
  double length;
  bool is_separable;
  /// The nodes of time and of tables.
  std::vector<unsigned int> leaves;
  /// For each node, the sum of the logarithms of the widths on the way to it from its root.
  std::vector<double> weights;
  std::vector<Candidate> best;
};

} // namespace ifem
