// Times the fluid's residual beside a plain FEValues assembly of the same operator, and measures
// the machine's memory bandwidth and peak arithmetic rate. It prints one JSON object.

#include <ifem/fluid/navier_stokes.h>
#include <ifem/input/section.h>
#include <ifem/system/factory.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/vector.h>

#include <iostream>

namespace {

using namespace ifem;

template <typename Work>
double seconds_for(const Work &work) {
  const Profile clock;
  work();
  return clock.wall_seconds();
}

/// For each, the minimum of many runs. They take turns, so that a busy machine slows all alike.
template <typename... Work>
std::array<double, sizeof...(Work)> min_seconds(const Work &...work) {
  std::array<double, sizeof...(Work)> minimum;
  minimum.fill(1e9);
  for (int round = 0; round < 25; ++round) {
    const std::array seconds{seconds_for(work)...};
    for (std::size_t i = 0; i < minimum.size(); ++i)
      minimum[i] = std::min(minimum[i], seconds[i]);
  }
  return minimum;
}

/// Navier-Stokes with unit coefficients, as deal.II's tutorials would write it.
template <int dim>
void assemble_plainly(const dealii::DoFHandler<dim> &handler, const dealii::Vector<double> &y,
                      const dealii::Vector<double> &y_dot, dealii::Vector<double> &result) {
  dealii::FEValues<dim> values(handler.get_fe(), dealii::QGauss<dim>(4),
                               dealii::update_values | dealii::update_gradients |
                                   dealii::update_JxW_values);
  const auto &v = values[dealii::FEValuesExtractors::Vector(0)];
  const auto &q = values[dealii::FEValuesExtractors::Scalar(dim)];
  const unsigned int n = values.n_quadrature_points;
  std::vector<Tensor<1, dim>> u(n), u_dot(n);
  std::vector<Tensor<2, dim>> gradient(n);
  std::vector<double> p(n);
  dealii::Vector<double> local(values.dofs_per_cell);
  for (const auto &cell : handler.active_cell_iterators()) {
    values.reinit(cell);
    v.get_function_values(y, u);
    v.get_function_values(y_dot, u_dot);
    v.get_function_gradients(y, gradient);
    q.get_function_values(y, p);
    local = 0;
    for (unsigned int k = 0; k < n; ++k) {
      const double divergence = trace(gradient[k]);
      const Tensor<1, dim> force = u_dot[k] + gradient[k] * u[k] + 0.5 * divergence * u[k];
      const Tensor<2, dim> stress = plus_identity(gradient[k] + transpose(gradient[k]), -p[k]);
      for (const unsigned int i : values.dof_indices())
        local[i] += (force * v.value(i, k) + scalar_product(stress, v.gradient(i, k)) -
                     divergence * q.value(i, k)) *
                    values.JxW(k);
    }
    cell->distribute_local_to_global(local, result);
  }
}

template <int dim>
void time_residual(const unsigned int refinements) {
  std::vector<Statement> statements;
  for (const std::string &entry :
       {"Dimension=" + std::to_string(dim), "Fluid/Mesh/Refinements=" + std::to_string(refinements),
        std::string("Fluid/Boundary walls/Ids=rest")})
    add_override(statements, entry);
  const Case<dim> input = read_case<dim>(Section(statements));
  const Discretization<dim> spaces(input, Ranks(MPI_COMM_SELF), built_in_factory<dim>());
  Profile profile;
  Configuration<dim> state(spaces, Configuration<dim>::Overlaps::for_equations, profile);
  const auto term = make_navier_stokes(state);
  // The two bases of the pressure differ in their scale, so compare the momentum at p = 0.
  std::vector<unsigned int> velocities;
  for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c)
    velocities.insert(velocities.end(), spaces.fluid.dofs(c), spaces.fluid.pressure_dofs(c));
  for (const unsigned int i : velocities) {
    state.y[i] = std::sin(i);
    state.y_dot[i] = std::cos(i);
  }

  const dealii::Vector<double> y(state.y.begin(), state.y.end());
  const dealii::Vector<double> y_dot(state.y_dot.begin(), state.y_dot.end());
  dealii::Vector<double> plain(y.size());
  LocalVector ours(y.size()), derivative(y.size());
  const auto [baseline, residual, product] =
      min_seconds([&] { assemble_plainly(spaces.fluid.dof_handler(), y, y_dot, plain); },
                  [&] { term->add(state.unknowns(), ours); },
                  [&] { term->add(state.unknowns(state.y, 1), derivative); });
  for (const unsigned int i : velocities)
    if (std::abs(ours[i] - plain[i]) > 1e-9)
      throw std::logic_error("the two residuals differ");

  const double unit = 1e9 / y.size();
  std::cout << '"' << dim << "D\": {\"baseline_ns\": " << baseline * unit
            << ", \"residual_ns\": " << residual * unit << ", \"product_ns\": " << product * unit
            << "}, ";
}

/// a = b + 3 c on arrays far larger than the cache.
double bandwidth() {
  const std::size_t n = 1U << 25;
  std::vector<double> a(n), b(n, 1), c(n, 2);
  const auto [seconds] = min_seconds([&] {
    for (std::size_t i = 0; i < n; ++i)
      a[i] = b[i] + 3 * c[i];
    asm volatile("" : : "r"(a.data()) : "memory");
  });
  return 3 * sizeof(double) * n / seconds;
}

/// Independent multiplications and additions, in registers.
double arithmetic_rate() {
  constexpr std::size_t n = 1U << 24, n_chains = 12;
  volatile double sink = 0.999;
  const auto [seconds] = min_seconds([&] {
    const Simd factor = +sink;
    std::array<Simd, n_chains> x;
    for (std::size_t k = 0; k < n_chains; ++k)
      x[k] = static_cast<double>(k);
    for (std::size_t i = 0; i < n; ++i)
      for (Simd &chain : x)
        chain = chain * factor + factor;
    sink = 0.999 + 1e-300 * sum_lanes(std::accumulate(x.begin(), x.end(), Simd(0)));
  });
  return 2. * n * n_chains * n_lanes / seconds;
}

} // namespace

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::cout << '{';
  time_residual<2>(7);
  time_residual<3>(4);
  std::cout << "\"lanes\": " << n_lanes << ", \"bytes_a_second\": " << bandwidth()
            << ", \"flops\": " << arithmetic_rate() << "}\n";
}
