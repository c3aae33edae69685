#include <ifem/domain/fluid_cell.h>
#include <ifem/geometry/tabulate.h>
#include <ifem/linearization/stokes_cell.h>

#include <numeric>

namespace ifem {

template <int dim>
StokesCell::StokesCell(const Configuration<dim> &state, const BatchRule<dim> &plain_rule,
                       const unsigned int c, const Settings &settings) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  const auto [alpha, with_convection, with_sharp_bodies, with_walls, solid_viscosity, with_scalar,
              friction] = settings;
  const CellMap<dim> &map = fluid.cells[c];
  const unsigned int n = fluid.nodes_per_cell;
  const unsigned int m = fluid.pressure.size();
  std::vector<Simd> scalar_sums(with_scalar ? n * n : 0, 0), gradient_sums(dim * n * m, 0),
      wetted_sums(m * m, 0), relaxed_sums(m * m, 0);
  std::vector<Simd> squares(n, 0), v(n), q(m);
  std::vector<Tensor<1, dim, Simd>> grad_v(n);

  std::optional<FluidCell<dim, Simd>> cell;
  std::vector<Simd> convection_sums(with_convection ? n * n : 0, 0), slopes(n);
  if (!state.is_newtonian() || with_convection)
    cell.emplace(fluid, state.unknowns()).select(c);
  const bool sees_cuts = state.is_cut(c) && (settings.with_sharp_bodies || settings.with_walls ||
                                             state.has_mixture(c));
  const BatchRule<dim> &rule = sees_cuts ? state.rule(c) : plain_rule;
  for (unsigned int b = 0; b < rule.size(); ++b) {
    const Frame<dim> frame = map.frame(rule[b].shapes);
    const Simd dV = rule[b].weight * frame.determinant;
    Medium<Simd> medium = state.medium(c, sees_cuts ? b : 0, dV, with_sharp_bodies, with_walls);
    if (!state.is_newtonian())
      medium = state.at_shear(medium, cell->evaluate(rule[b].shapes, frame).gradient);
    const Simd diffusion = laplacian_of_fluid * medium.viscosity + solid_viscosity * dV;
    const Simd resistance =
        alpha * medium.density + friction * medium.density / state.pure_fluid.density;
    mass += sum_lanes(resistance);
    viscosity += sum_lanes(diffusion) / map.volume();

    tabulate(rule[b].shapes, frame, v, grad_v);
    fluid.pressure.evaluate(map, rule[b].shapes.reference, frame.position, q.data());
    for (unsigned int i = 0; i < n; ++i) {
      const Simd inertia = resistance * v[i];
      const Tensor<1, dim, Simd> stress = diffusion * grad_v[i];
      squares[i] += v[i] * v[i] * dV;
      for (unsigned int j = 0; j <= i && with_scalar; ++j)
        scalar_sums[i * n + j] += inertia * v[j] + stress * grad_v[j];
      for (int d = 0; d < dim; ++d)
        for (unsigned int k = 0; k < m; ++k)
          gradient_sums[(dim * i + d) * m + k] -= medium.incompressibility * grad_v[i][d] * q[k];
    }
    if (with_convection) {
      // With diffusion along the streamlines, without which Gauss-Seidel would diverge.
      constexpr double upwinding = 0.25;
      const Tensor<1, dim, Simd> u = cell->velocity_at(rule[b].shapes),
                                 across = frame.inverse_jacobian * u;
      const Simd lag = upwinding / (sqrt(across * across) +
                                    4 * state.pure_fluid.viscosity /
                                        (state.pure_fluid.density * map.size() * map.size()));
      for (unsigned int i = 0; i < n; ++i)
        slopes[i] = u * grad_v[i];
      for (unsigned int i = 0; i < n; ++i) {
        const Simd tested = medium.convected_density * v[i],
                   upwind = medium.convected_density * lag * slopes[i];
        for (unsigned int j = 0; j < n; ++j)
          convection_sums[i * n + j] += tested * slopes[j];
        for (unsigned int j = 0; j <= i; ++j)
          scalar_sums[i * n + j] += upwind * slopes[j];
      }
    }
    for (unsigned int k = 0; k < m * m; ++k) {
      wetted_sums[k] += medium.incompressibility * q[k / m] * q[k % m];
      relaxed_sums[k] += medium.relaxation * q[k / m] * q[k % m];
    }
  }
  for (unsigned int i = 0; i < n && with_scalar; ++i)
    for (unsigned int j = 0; j < i; ++j)
      scalar_sums[j * n + i] = scalar_sums[i * n + j];
  for (std::size_t k = 0; k < convection_sums.size(); ++k)
    scalar_sums[k] += convection_sums[k];
  scalar = sum_each(scalar_sums);
  convection = sum_each(convection_sums);
  gradient = sum_each(gradient_sums);
  wetted = sum_each(wetted_sums);
  relaxed = sum_each(relaxed_sums);
  mass_shares = sum_each(squares);
  const double total = std::accumulate(mass_shares.begin(), mass_shares.end(), 0.);
  for (double &share : mass_shares)
    share /= total;
}

template StokesCell::StokesCell(const Configuration<2> &, const BatchRule<2> &, unsigned int,
                                const Settings &);
template StokesCell::StokesCell(const Configuration<3> &, const BatchRule<3> &, unsigned int,
                                const Settings &);

} // namespace ifem
