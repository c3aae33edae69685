#pragma once

#include <ifem/contact/search.h>

namespace ifem {

/// A vertex that touches a sheet from the start has no distance on which a barrier could act, as
/// where two leaflets meet. So it meets sheets a little farther back, on the side on which the
/// rest of its body lies. This returns that offset for each vertex of each solid. It is zero for
/// all other vertices, for those that are held, and for those whose neighbours lie on both sides.
template <int dim>
std::vector<std::vector<Tensor<1, dim>>> find_setbacks(const Discretization<dim> &spaces,
                                                       const ContactSearch<dim> &search);

} // namespace ifem
