#include <ifem/domain/fluid_cell.h>
#include <ifem/monitors/measures.h>

namespace ifem {

namespace {

/// By central differences.
template <int dim>
Tensor<2, dim, Simd> exact_gradient(const Formula &velocity, const Tensor<1, dim, Simd> &position,
                                    const double time, const double step) {
  Tensor<2, dim, Simd> transposed;
  for (int d = 0; d < dim; ++d) {
    Tensor<1, dim, Simd> shift;
    shift[d] = step;
    transposed[d] = (evaluate_vector(velocity, position + shift, time) -
                     evaluate_vector(velocity, position - shift, time)) *
                    (0.5 / step);
  }
  return transpose(transposed);
}

} // namespace

template <int dim>
std::map<std::string, double> compute_errors(const Configuration<dim> &state) {
  const Discretization<dim> &spaces = state.spaces;
  const Formula &velocity = spaces.input.exact_velocity;
  const Formula &pressure = spaces.input.exact_pressure;
  if (!velocity.is_given() && !pressure.is_given())
    return {};

  FluidCell<dim, Simd> cell(spaces.fluid, state.unknowns());
  const auto integrate = [&](const auto &integrand) {
    double sum = 0;
    spaces.ranks.template together<FormulaError, RunFailure>([&] {
      for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c) {
        cell.select(c);
        spaces.fluid.for_each_batch_within_walls(
            c, spaces.fluid.cut_cell_rule, [&](const Shapes<dim> &shapes, const Simd &weight) {
              const Frame<dim> frame = cell.map().frame(shapes);
              sum += sum_lanes(integrand(cell.evaluate(shapes, frame), frame.position) *
                               frame.determinant * weight);
            });
      }
    });
    return spaces.ranks.sum(sum);
  };
  using Fields = FluidFields<dim, Simd>;
  using Position = Tensor<1, dim, Simd>;

  std::map<std::string, double> errors;
  if (velocity.is_given()) {
    const double values = integrate([&](const Fields &u, const Position &x) {
      const Position error = u.velocity - evaluate_vector(velocity, x, state.time);
      return error * error;
    });
    const double gradients = integrate([&](const Fields &u, const Position &x) {
      const Tensor<2, dim, Simd> error =
          u.gradient - exact_gradient(velocity, x, state.time, 1e-4 * cell.map().min_length());
      return scalar_product(error, error);
    });
    errors["velocity_l2"] = std::sqrt(values);
    errors["velocity_h1"] = std::sqrt(values + gradients);
  }
  if (pressure.is_given()) {
    const auto error = [&](const Fields &u, const Position &x) -> Simd {
      return u.pressure - evaluate_scalar(pressure, x, state.time);
    };
    const double mean = spaces.pressure_level_is_free ? integrate(error) / spaces.fluid.volume : 0;
    errors["pressure_l2"] = std::sqrt(integrate([&](const Fields &u, const Position &x) {
      const Simd difference = error(u, x) - mean;
      return difference * difference;
    }));
  }
  return errors;
}

template std::map<std::string, double> compute_errors(const Configuration<2> &);
template std::map<std::string, double> compute_errors(const Configuration<3> &);

} // namespace ifem
