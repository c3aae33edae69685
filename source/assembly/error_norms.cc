#include <ifem/assembly/error_norms.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

namespace {

/// The displacement's error is relative to this part of a solid's size. Errors in it add up to a
/// loss of volume, whereas the velocity's are mostly ripples from points that cross cell faces.
/// With equal weights those ripples would hold IDA at first order.
constexpr double displacement_scale = 0.02;

template <int dim>
double solid_size(const SolidSpace<dim> &solid) {
  return std::pow(solid.reference_volume, 1. / dim);
}

} // namespace

template <int dim>
ErrorNorms<dim>::ErrorNorms(const Discretization<dim> &spaces, const Scales &scales)
    : spaces(spaces), length(scales.length), speed(scales.velocity),
      multiplicities(spaces.fluid.n_owned_dofs) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  for (unsigned int c = 0; c < fluid.cells.size(); ++c)
    for (unsigned int i = 0; i < fluid.dofs_per_cell(); ++i)
      if (const unsigned int dof = fluid.dofs(c)[i]; dof < fluid.n_owned_dofs)
        multiplicities[dof] = std::max(multiplicities[dof], fluid.multiplicities[c]);
  n_velocities = spaces.ranks.sum(std::inner_product(multiplicities.begin(), multiplicities.end(),
                                                     fluid.is_velocity.begin(), 0.));
}

template <int dim>
double ErrorNorms<dim>::pressure_scale(const Windkessel &model) const {
  const double resistance =
      std::min(model.distal_resistance, spaces.input.time.end / model.compliance);
  return std::abs(model.initial_pressure - model.distal_pressure) + resistance * flux_scale();
}

template <int dim>
void ErrorNorms<dim>::error_weights(const Vector &y, Vector &weights) {
  raise_velocity_scale(velocity_norm(y));
  const StateLayout &layout = spaces.layout();
  // Each block counts with its own mean square, however few of the unknowns it has.
  const auto weight = [&](const double scale, const double block_size) {
    return std::sqrt(layout.n_unknowns() / block_size) / (spaces.input.time.tolerance * scale);
  };

  LocalVector local = layout.make_local();
  const double velocity_weight = weight(speed, n_velocities);
  for (unsigned int i = 0; i < multiplicities.size(); ++i)
    local[i] = spaces.fluid.is_velocity[i] ? velocity_weight * std::sqrt(multiplicities[i]) : 0;
  for (unsigned int s = 0; s < spaces.solids.size(); ++s) {
    const unsigned int n = dim * spaces.solids[s].n_nodes();
    std::fill_n(
        local.begin() + spaces.solid_indices[s].displacement, n,
        weight(displacement_scale * solid_size(spaces.solids[s]), n * spaces.solids.size()));
  }
  for (const auto &[index, own] : spaces.windkessels)
    local[own.pressure] =
        weight(pressure_scale(spaces.input.fluid.boundaries[index].windkessel), 1);
  layout.pick(local, weights);
}

template <int dim>
double ErrorNorms<dim>::velocity_norm(const Vector &x) const {
  const double *values = x.begin();
  double sum = 0;
  for (unsigned int i = 0; i < multiplicities.size(); ++i)
    sum += spaces.fluid.is_velocity[i] ? multiplicities[i] * values[i] * values[i] : 0;
  return std::sqrt(spaces.ranks.sum(sum) / n_velocities);
}

template <int dim>
double ErrorNorms<dim>::relative_rate(const Vector &y, const Vector &y_dot) const {
  const double velocity = velocity_norm(y);
  if (velocity == 0)
    return std::numeric_limits<double>::infinity();
  double greatest = velocity_norm(y_dot) / velocity;

  LocalVector rates = spaces.layout().make_local();
  spaces.layout().gather_shared(y_dot, rates);
  for (unsigned int s = 0; s < spaces.solids.size(); ++s) {
    const double *w = &rates[spaces.solid_indices[s].displacement];
    const unsigned int n = dim * spaces.solids[s].n_nodes();
    greatest = std::max(greatest, std::sqrt(std::inner_product(w, w + n, w, 0.) / n) /
                                      solid_size(spaces.solids[s]));
  }
  for (const auto &[index, own] : spaces.windkessels)
    greatest =
        std::max(greatest, std::abs(rates[own.pressure]) /
                               pressure_scale(spaces.input.fluid.boundaries[index].windkessel));
  return greatest;
}

template class ErrorNorms<2>;
template class ErrorNorms<3>;

} // namespace ifem
