#pragma once

#include <ifem/core/formulation.h>
#include <ifem/input/section.h>

namespace ifem {

/// The paper's coupling: one velocity for fluid and solid, which the solid takes at the points of
/// its volume.

/// Eqs. (128) to (133) as they stand.
template <int dim>
const Formulation<dim> &published_formulation();

/// Those with the terms that conserve mass.
template <int dim>
const Formulation<dim> &conservative_formulation();

/// c1 and c2 of Eq. (93).
void read_published_constants(const Section &section, bool is_used, CouplingInput &coupling);

} // namespace ifem
