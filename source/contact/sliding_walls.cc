#include <ifem/contact/sliding_walls.h>

namespace ifem {

template <int dim>
SlidingWalls<dim>::SlidingWalls(const Discretization<dim> &spaces)
    : conditions(&spaces.conditions), tolerance(1e-6 * spaces.fluid.min_cell_length) {
  for (unsigned int b = 0; b < spaces.conditions.size(); ++b)
    if (const VelocityConstraint constraint = spaces.conditions[b]->constraint();
        constraint == VelocityConstraint::normal || constraint == VelocityConstraint::prescribed)
      walls.try_emplace(b, spaces, b);
}

template <int dim>
std::optional<Tensor<1, dim>> SlidingWalls<dim>::velocity_at(const Tensor<1, dim> &x,
                                                             const double time) const {
  for (const auto &[b, own] : walls)
    if (own.nearest(x, tolerance)) {
      const BoundaryCondition<dim> &condition = *(*conditions)[b];
      if (condition.constraint() == VelocityConstraint::normal)
        return std::nullopt;
      return condition.velocity(x, time);
    }
  return Tensor<1, dim>();
}

template class SlidingWalls<2>;
template class SlidingWalls<3>;

} // namespace ifem
