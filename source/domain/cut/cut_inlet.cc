#include <ifem/base/text.h>
#include <ifem/domain/cut/cut_inlet.h>

namespace ifem {

template <int dim>
CutInlet<dim>::CutInlet(const Case<dim> &input, const DomainSurface<dim> &surface,
                        const unsigned int index)
    : input(input), boundary(input.fluid.boundaries[index]), section(input.fluid, surface, index) {
  if (boundary.is_plug || !section.has_rim) {
    shape = Speeds{1};
    return;
  }
  auto [faces, weights] = section.integrate();
  shape = duct.emplace(std::move(faces), std::move(weights), input.fluid.density,
                       input.fluid.viscosity_law.get(), input.fluid.viscosity)
              .shape;
  for (const double time : input.time.samples())
    max_rate = std::max(max_rate, std::abs(rate(time)));
}

template <int dim>
typename SectionMesh<dim>::Stencil CutInlet<dim>::stencil_at(const Tensor<1, dim> &x) const {
  typename SectionMesh<dim>::Stencil stencil = section.stencil_at(x);
  if (!duct)
    stencil.weights = {{0, 1}};
  return stencil;
}

template <int dim>
bool CutInlet<dim>::has_memory() const {
  return duct && boundary.value.depends_on_time() && !input.time.steady;
}

template <int dim>
void CutInlet<dim>::begin_step(const double time) {
  if (!has_memory())
    return;
  first_speeds = speeds_at(time);
  first_time = time;
}

/// An ordinary step is taken at once. A longer way is halved until the rate is nearly linear.
template <int dim>
bool CutInlet<dim>::advance(const double from, const double to, const unsigned int n_halvings) {
  constexpr unsigned int max_halvings = 16;
  bool is_short = to - from < input.time.end / 50;
  // A rate that uses a signal may be far larger than it was foreseen to be.
  const double size = std::max({max_rate, std::abs(rate(from)), std::abs(rate(to))}),
               limit = boundary.value.signals().empty() ? 0.01 * max_rate : 0.25 * size;
  for (const double part : {0.23, 0.5, 0.71})
    is_short = is_short && std::abs(rate(from + part * (to - from)) - (1 - part) * rate(from) -
                                    part * rate(to)) <= limit;
  if (is_short || n_halvings == max_halvings)
    return duct->advance(
        from, to, [&](const double t) { return rate(t); }, speeds);
  const double middle = (from + to) / 2;
  return advance(from, middle, n_halvings + 1) && advance(middle, to, n_halvings + 1);
}

template <int dim>
const dealii::Vector<double> &CutInlet<dim>::speeds_at(const double time) {
  if (!duct)
    return speeds = Speeds{0};
  if (stamp == boundary.value.stamp(time))
    return speeds;
  stamp.reset();
  bool is_found = true;
  if (has_memory() && first_speeds.size() == 0) {
    is_found = duct->make_steady(rate(0), first_speeds);
    const Formula &initial = input.fluid.initial_velocity;
    for (unsigned int i = 0; i < first_speeds.size() && initial.is_given(); ++i)
      first_speeds[i] = initial.vector(section.positions[i], 0) * section.directions[i];
    duct->set_flux(rate(0), first_speeds);
  }
  speeds = first_speeds;
  if (!has_memory())
    is_found = duct->make_steady(rate(time), speeds);
  else if (time > first_time)
    is_found = is_found && advance(first_time, time, 0);
  if (!is_found)
    throw FormulaError(describe_lost_profile(boundary.value.place(), rate(time)));
  stamp = boundary.value.stamp(time);
  return speeds;
}

template class CutInlet<2>;
template class CutInlet<3>;

} // namespace ifem
