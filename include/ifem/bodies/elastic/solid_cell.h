#pragma once

#include <ifem/base/unknowns.h>
#include <ifem/bodies/solid_space.h>

namespace ifem {

/// A vector field of a solid on one of its cells.
template <int dim, typename Number>
class SolidField {
public:
  /// The field whose entries begin at `first`, or with `is_rate` its time derivative.
  SolidField(const SolidSpace<dim> &solid, const unsigned int cell,
             const Unknowns<Number> &unknowns, const unsigned int first,
             const bool is_rate = false) {
    for (unsigned int i = 0; i < nodal.size(); ++i)
      for (int d = 0; d < dim; ++d) {
        const unsigned int index = first + dim * solid.cell_nodes[cell][i] + d;
        nodal[i][d] = is_rate ? unknowns.rate(index) : unknowns.value(index);
      }
  }

  Tensor<1, dim, Number> value(const Shapes<dim> &shapes) const {
    return interpolate<Number, false>(shapes, nodal.data()).value;
  }

  Jet<dim, Number> unit_jet(const Shapes<dim> &shapes) const {
    return interpolate<Number, true>(shapes, nodal.data());
  }

  /// The value, and the gradient with respect to the reference position.
  Jet<dim, Number> jet(const Shapes<dim> &shapes, const Frame<dim> &frame) const {
    const Jet<dim, Number> unit = unit_jet(shapes);
    return {unit.value, unit.gradient * frame.inverse_jacobian};
  }

  std::array<Tensor<1, dim, Number>, SolidSpace<dim>::nodes_per_cell> nodal;
};

/// A field on a cell whose jets in the state are known, so that a Dual needs only the direction's.
template <int dim, typename Number>
class VariedField {
public:
  VariedField(const SolidSpace<dim> &solid, const unsigned int cell,
              const Unknowns<Number> &unknowns, const unsigned int first) {
    if constexpr (is_dual<Number>)
      direction.emplace(solid, cell, unknowns.direction_as_state(), first);
  }

  Jet<dim, Number> jet(const Jet<dim, Simd> &known, const Shapes<dim> &shapes,
                       const Frame<dim> &frame) const {
    if constexpr (is_dual<Number>)
      return varied<Dual>(known, direction->jet(shapes, frame));
    else
      return known;
  }

private:
  std::optional<SolidField<dim, Simd>> direction;
};

/// The sums of one equation of a solid over one of its cells.
template <int dim>
struct SolidSums {
  void add_to(double *equation, const SolidSpace<dim> &solid, const unsigned int cell) const {
    for (unsigned int i = 0; i < nodal.size(); ++i)
      for (int d = 0; d < dim; ++d)
        equation[dim * solid.cell_nodes[cell][i] + d] += sum_lanes(nodal[i][d]);
  }

  std::array<Tensor<1, dim, Simd>, SolidSpace<dim>::nodes_per_cell> nodal;
};

/// An ElasticResponse for each point of a batch.
template <int dim>
struct ElasticBatch : ElasticResponse<dim, Simd> {
  /// Evaluates the materials of `cell`. `displacement` is w with its gradient.
  ElasticBatch(const SolidSpace<dim> &solid, const unsigned int cell, const unsigned int n_points,
               const Tensor<1, dim, Simd> &position, const Jet<dim, Simd> &displacement,
               const double time, const bool with_tangent) {
    const MaterialBatch<dim> points{plus_identity(displacement.gradient, 1.0),
                                    displacement.value - Tensor<1, dim, Simd>(solid.input.offset),
                                    position, time, n_points};
    for (const auto &material : solid.materials(cell))
      material->add_responses(points, with_tangent, *this);
  }

  /// P, with its derivative if the displacement's gradient has one.
  template <typename Number>
  Tensor<2, dim, Number> stress_for(const Tensor<2, dim, Number> &gradient) const {
    Tensor<2, dim, Number> P(this->stress);
    if constexpr (is_dual<Number>)
      for (int a = 0; a < dim * dim; ++a)
        for (int b = 0; b < dim * dim; ++b)
          P[a / dim][a % dim].fastAccessDx(0) += this->tangent[a / dim][a % dim][b / dim][b % dim] *
                                                 result_of(gradient[b / dim][b % dim]);
    return P;
  }

  template <typename Number>
  Tensor<1, dim, Number> pull_for(const Tensor<1, dim, Number> &displacement) const {
    return this->pull + this->spring * variation(displacement);
  }
};

} // namespace ifem
