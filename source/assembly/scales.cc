#include <ifem/assembly/scales.h>
#include <ifem/base/text.h>

namespace ifem {

namespace {

/// Times from the start to the end, spaced so that they do not fall in step with a period.
std::vector<double> sample_times(const double end) {
  std::vector<double> times = {0, end};
  for (unsigned int i = 1; i < 32; ++i)
    times.push_back(end * std::fmod(i * (std::sqrt(5.) - 1) / 2, 1));
  return times;
}

/// The greatest speed that the boundaries prescribe, or that the sources cause across the domain.
template <int dim>
double sample_boundary_velocity(const Discretization<dim> &spaces) {
  const Case<dim> &input = spaces.input;
  const std::vector<double> times = sample_times(input.time.end);
  double speed = 0;
  std::vector<double> net(times.size());
  double gross = 0;
  spaces.ranks.template together<FormulaError, InputError>([&] {
    for (std::size_t i = 0; i < times.size(); ++i) {
      for (const BoundaryNode<dim> &node : spaces.boundary_nodes) {
        const Tensor<1, dim> u = node.velocity(times[i]);
        speed = std::max(speed, u.norm());
        net[i] -= u * node.area;
        gross += (std::abs(u * node.area) + 1e-8 * u.norm() * node.area.norm()) / times.size();
      }
      for (const Source<dim> &source : input.sources) {
        const double rate = source.rate.scalar(source.position, times[i]) / spaces.ranks.size();
        net[i] += rate;
        gross += std::abs(rate) / times.size();
        speed = std::max(speed, std::abs(rate) * spaces.ranks.size() *
                                    spaces.fluid.box.extent().norm() / spaces.fluid.volume);
      }
    }
  });
  spaces.ranks.sum_in_place(net);
  gross = spaces.ranks.sum(gross);

  // Interpolating the data at the nodes leaves a small net flux, which the mean constraint spreads.
  for (std::size_t i = 0; i < times.size() && spaces.pressure_level_is_free; ++i)
    if (std::abs(net[i]) > 1e-2 * gross)
      input.fluid.place.fail(
          "the domain is closed and holds nothing compressible, but boundaries and sources bring a "
          "net inflow of " +
          to_text(net[i]) + " at t = " + to_text(times[i]) +
          "; balance them, or make a boundary an 'outflow'");
  return spaces.ranks.max(speed);
}

/// The greatest mean speed of a solid's held node since the start.
template <int dim>
double sample_held_velocity(const Discretization<dim> &spaces) {
  const double end = spaces.input.time.end;
  double speed = 0;
  for (const double time : sample_times(end))
    for (const SolidSpace<dim> &solid : spaces.solids)
      for (const auto &held : solid.held_nodes)
        speed = std::max(
            speed,
            (solid.held_displacement(held, time) - solid.held_displacement(held, 0)).norm() / end);
  return speed;
}

/// The greatest body force.
template <int dim>
double sample_forces(const Discretization<dim> &spaces) {
  const Case<dim> &input = spaces.input;
  const FluidSpace<dim> &fluid = spaces.fluid;
  double force = 0;
  const auto sample = [&](const Formula &formula, const unsigned int cell,
                          const RuleBatch<dim> &batch, const std::vector<double> &times) {
    double greatest = 0;
    const Tensor<1, dim> x = lane(fluid.cells[cell].frame(batch.shapes).position, 0);
    for (std::size_t i = 0; i < (formula.depends_on_time() ? times.size() : 1); ++i)
      greatest = std::max(greatest, formula.vector(x, times[i]).norm());
    return greatest;
  };
  const std::vector<double> times = sample_times(input.time.end);
  spaces.ranks.template together<FormulaError, InputError>([&] {
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
      force = std::max(force, sample(input.body_force, c, fluid.whole_cell_rule[0], times));
      for (const Formula *exact : {&input.exact_velocity, &input.exact_pressure})
        sample(*exact, c, fluid.whole_cell_rule[0], {input.time.end});
    }
    for (const auto &[cell, face, index] : fluid.boundary_faces)
      if (input.fluid.boundaries[index].is_open())
        sample(input.fluid.boundaries[index].value, cell, fluid.face_rules[face][0], times);
  });
  return spaces.ranks.max(force);
}

} // namespace

template <int dim>
Scales estimate_scales(const Discretization<dim> &spaces) {
  const Case<dim> &input = spaces.input;
  const double h = spaces.fluid.least_cell_length;
  const double speed = std::max(sample_boundary_velocity(spaces), sample_held_velocity(spaces));

  double fastest_rate =
      std::max({1 / input.time.end, speed / h, std::sqrt(sample_forces(spaces) / h),
                input.fluid.viscosity / (input.fluid.density * h * h)});
  for (const SolidSpace<dim> &solid : spaces.solids)
    fastest_rate = std::max(fastest_rate, std::sqrt(solid.modulus / input.fluid.density) / h);

  Scales scales;
  scales.length = spaces.fluid.box.extent().norm();
  scales.time = 1 / fastest_rate;
  scales.velocity = std::max(0.1 * speed, 1e-6 * scales.length / input.time.end);
  return scales;
}

template Scales estimate_scales(const Discretization<2> &);
template Scales estimate_scales(const Discretization<3> &);

} // namespace ifem
