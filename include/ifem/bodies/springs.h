#pragma once

#include <ifem/base/unknowns.h>
#include <ifem/core/measures.h>
#include <ifem/input/case.h>

#include <map>

namespace ifem {

/// A node's share of a `spring` boundary.
template <int dim>
struct Spring {
  Spring(const unsigned int node, const SolidBoundary &boundary, const double area)
      : node(node), stiffness(boundary.stiffness * area), damping(boundary.damping * area) {}

  unsigned int node;
  double stiffness, damping;
  /// The displacement at which it is slack.
  Tensor<1, dim> rest;
};

/// By the body's cell.
template <int dim>
using Springs = std::multimap<unsigned int, Spring<dim>>;

/// Where a body has its forces and its displacement, and its velocity if that is an unknown.
struct SpringIndices {
  unsigned int force, displacement;
  std::optional<unsigned int> velocity = {};
};

/// Calls `visit(spring, entry, stretch, speed)` for each component of the springs of a cell. Duals
/// give the derivatives of the last two.
template <int dim, typename Number, typename Visit>
void for_each_spring(const Springs<dim> &springs, const unsigned int cell,
                     const SpringIndices &indices, const Unknowns<Number> &unknowns,
                     const Visit &visit) {
  for (auto [entry, end] = springs.equal_range(cell); entry != end; ++entry)
    for (unsigned int d = 0; d < dim; ++d) {
      const Spring<dim> &spring = entry->second;
      const unsigned int i = dim * spring.node + d;
      visit(spring, i,
            unknowns.linear_value(indices.displacement + i) -
                (is_dual<Number> ? 0 : spring.rest[d]),
            indices.velocity ? unknowns.linear_value(*indices.velocity + i)
                             : unknowns.linear_rate(indices.displacement + i));
    }
}

template <int dim, typename Number>
void add_springs(const Springs<dim> &springs, const unsigned int cell, const SpringIndices &indices,
                 const Unknowns<Number> &unknowns, LocalVector &output) {
  for_each_spring(springs, cell, indices, unknowns,
                  [&](const Spring<dim> &spring, const unsigned int i, const double stretch,
                      const double speed) {
                    output[indices.force + i] -=
                        spring.stiffness * stretch + spring.damping * speed;
                  });
}

template <int dim>
void measure_springs(const Springs<dim> &springs, const unsigned int cell,
                     const SpringIndices &indices, const Unknowns<Simd> &unknowns,
                     EnergyBalance &energy) {
  for_each_spring(springs, cell, indices, unknowns,
                  [&](const Spring<dim> &spring, unsigned int /*entry*/, const double stretch,
                      const double speed) {
                    energy.elastic += 0.5 * spring.stiffness * stretch * stretch;
                    energy.dissipation += spring.damping * speed * speed;
                  });
}

} // namespace ifem
