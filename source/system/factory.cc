#include <ifem/bodies/kinds.h>
#include <ifem/contact/dry_faces.h>
#include <ifem/coupling/formulations.h>
#include <ifem/coupling/sharp/tightness.h>
#include <ifem/fluid/boundary_types.h>
#include <ifem/system/factory.h>

namespace ifem {

namespace {

template <int dim>
void add_bodies(Discretization<dim> &spaces) {
  for (const SolidInput<dim> &solid : spaces.input.solids)
    spaces.bodies.push_back(
        kind_of(solid).make(solid, formulation_of(spaces.input, solid), spaces));
  mark_dry_faces(spaces);
  mark_tight_bodies(spaces);
}

} // namespace

template <int dim>
Factory<dim> built_in_factory() {
  return {make_conditions<dim>, add_bodies<dim>};
}

template Factory<2> built_in_factory();
template Factory<3> built_in_factory();

} // namespace ifem
