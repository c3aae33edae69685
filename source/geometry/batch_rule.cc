#include <ifem/geometry/batch_rule.h>

#include <deal.II/base/quadrature_lib.h>

#include <map>

namespace ifem {

namespace {

LineRule to_line_rule(const dealii::Quadrature<1> &quadrature) {
  LineRule rule{{}, quadrature.get_weights()};
  for (const dealii::Point<1> &point : quadrature.get_points())
    rule.points.push_back(point[0]);
  return rule;
}

template <int dim>
std::array<LineRule, dim> in_each_direction(const LineRule &rule) {
  std::array<LineRule, dim> factors;
  factors.fill(rule);
  return factors;
}

} // namespace

const std::vector<double> &lagrange_nodes(const unsigned int degree) {
  static const auto nodes = [] {
    std::array<std::vector<double>, max_nodes_1d> result;
    for (unsigned int k = 1; k < max_nodes_1d; ++k)
      result[k] = to_line_rule(dealii::QGaussLobatto<1>(k + 1)).points;
    return result;
  }();
  return nodes[degree];
}

const LineRule &gauss_rule(const unsigned int n_points) {
  static std::map<unsigned int, LineRule> rules;
  LineRule &rule = rules[n_points];
  if (rule.points.empty())
    rule = to_line_rule(dealii::QGauss<1>(n_points));
  return rule;
}

template <int dim>
BatchRule<dim> product_rule(const unsigned int degree, const std::array<LineRule, dim> &factors) {
  unsigned int n_points = 1;
  for (const LineRule &factor : factors)
    n_points *= factor.points.size();

  BatchRule<dim> rule;
  for (unsigned int first = 0; first < n_points; first += n_lanes) {
    const unsigned int size = std::min(n_lanes, n_points - first);
    Tensor<1, dim, Simd> reference;
    Simd weight = 0;
    for (unsigned int l = 0; l < n_lanes; ++l) {
      unsigned int index = l < size ? first + l : first;
      double product = l < size ? 1 : 0;
      for (int d = 0; d < dim; ++d) {
        const unsigned int n = factors[d].points.size();
        reference[d][l] = factors[d].points[index % n];
        product *= factors[d].weights[index % n];
        index /= n;
      }
      weight[l] = product;
    }
    rule.push_back({Shapes<dim>(degree, reference), weight, size});
  }
  return rule;
}

template <int dim>
BatchRule<dim> cell_rule(const unsigned int degree, const unsigned int n_points) {
  return product_rule<dim>(degree, in_each_direction<dim>(gauss_rule(n_points)));
}

template <int dim>
BatchRule<dim> face_rule(const unsigned int degree, const unsigned int n_points,
                         const unsigned int face) {
  std::array<LineRule, dim> factors = in_each_direction<dim>(gauss_rule(n_points));
  factors[face / 2] = {{face % 2 == 0 ? 0. : 1.}, {1.}};
  return product_rule<dim>(degree, factors);
}

template <int dim>
BatchRule<dim> face_node_rule(const unsigned int degree, const unsigned int face) {
  std::array<LineRule, dim> factors =
      in_each_direction<dim>(to_line_rule(dealii::QGaussLobatto<1>(degree + 1)));
  factors[face / 2] = {{face % 2 == 0 ? 0. : 1.}, {1.}};
  return product_rule<dim>(degree, factors);
}

template <int dim>
BatchRule<dim> node_rule(const unsigned int degree) {
  return product_rule<dim>(
      degree, in_each_direction<dim>({lagrange_nodes(degree), std::vector(degree + 1, 1.)}));
}

template BatchRule<2> product_rule<2>(unsigned int, const std::array<LineRule, 2> &);
template BatchRule<3> product_rule<3>(unsigned int, const std::array<LineRule, 3> &);
template BatchRule<2> cell_rule(unsigned int, unsigned int);
template BatchRule<3> cell_rule(unsigned int, unsigned int);
template BatchRule<2> face_rule(unsigned int, unsigned int, unsigned int);
template BatchRule<3> face_rule(unsigned int, unsigned int, unsigned int);
template BatchRule<2> face_node_rule(unsigned int, unsigned int);
template BatchRule<3> face_node_rule(unsigned int, unsigned int);
template BatchRule<2> node_rule(unsigned int);
template BatchRule<3> node_rule(unsigned int);

} // namespace ifem
