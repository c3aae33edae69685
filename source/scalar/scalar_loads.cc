#include <ifem/physics/formulas.h>
#include <ifem/scalar/scalar_loads.h>

namespace ifem {

template <int dim>
void ScalarLoads<dim>::update(const double time) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  const std::optional<double> before = std::exchange(known_time, std::nullopt);
  const auto is_stale = [&](const Formula &formula) {
    return !before || (formula.depends_on_time() && time != *before) || !formula.signals().empty();
  };
  if (!scalar.source.depends_on_position())
    sources.assign(1, scalar.source.scalar(Tensor<1, dim>(), time));
  else if (is_stale(scalar.source)) {
    sources.clear();
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
      for (const RuleBatch<dim> &batch : fluid.whole_cell_rule)
        sources.push_back(
            evaluate_scalar(scalar.source, fluid.cells[c].frame(batch.shapes).position, time));
  }

  const std::size_t n_faces = fluid.n_owned_faces(), n_batches = fluid.face_rules[0].size();
  values.resize(n_faces * n_batches);
  for (std::size_t f = 0; f < n_faces; ++f) {
    const auto &[cell, face, boundary] = fluid.boundary_faces[f];
    const Formula &value = scalar.boundaries[boundary].value;
    for (std::size_t b = 0; b < n_batches && is_stale(value); ++b)
      values[f * n_batches + b] = evaluate_scalar(
          value, fluid.cells[cell].frame(fluid.face_rules[face][b].shapes).position, time);
  }
  known_time = time;
}

template <int dim>
double estimate_variation(const Discretization<dim> &spaces, const ScalarInput &scalar) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  const std::vector<double> times = spaces.input.time.samples();
  const double length = fluid.box.extent().norm();
  double lowest = std::numeric_limits<double>::max(), highest = -lowest, rate = 0;
  const auto sample = [&](const Formula &formula, const Tensor<1, dim> &x, const auto &take) {
    for (std::size_t i = 0; i < (formula.depends_on_time() ? times.size() : 1); ++i)
      take(formula.scalar(x, times[i]));
  };
  const auto take_value = [&](const double value) {
    lowest = std::min(lowest, value);
    highest = std::max(highest, value);
  };
  spaces.ranks.template together<FormulaError, InputError>([&] {
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
      const Tensor<1, dim> x =
          lane(fluid.cells[c].frame(fluid.whole_cell_rule[0].shapes).position, 0);
      sample(scalar.initial_value, x, take_value);
      sample(scalar.source, x, [&](const double value) { rate = std::max(rate, std::abs(value)); });
    }
    for (const auto &[cell, face, index] : fluid.boundary_faces) {
      const ScalarBoundary &boundary = scalar.boundaries[index];
      const Tensor<1, dim> x =
          lane(fluid.cells[cell].frame(fluid.face_rules[face][0].shapes).position, 0);
      if (boundary.type == ScalarBoundary::Type::flux)
        sample(boundary.value, x,
               [&](const double flux) { rate = std::max(rate, std::abs(flux) / length); });
      else if (boundary.value.is_given())
        sample(boundary.value, x, take_value);
    }
  });
  lowest = spaces.ranks.min(lowest);
  highest = spaces.ranks.max(highest);

  // The run takes the scalar's own standard deviation where that is larger, so an estimate that is
  // too low costs only a few short steps at the start. The flow may flush out most of a source.
  const double size = std::max(-lowest, highest), spread = highest - lowest;
  const double estimate = std::max(spread > 1e-9 * size ? 0.1 * spread : 1e-3 * size,
                                   1e-4 * spaces.ranks.max(rate) * spaces.input.time.end);
  return estimate > 0 ? estimate : 1e-6;
}

template class ScalarLoads<2>;
template class ScalarLoads<3>;
template double estimate_variation(const Discretization<2> &, const ScalarInput &);
template double estimate_variation(const Discretization<3> &, const ScalarInput &);

} // namespace ifem
