#pragma once

#include <ifem/contact/search.h>

namespace ifem {

/// Throws an InputError if at the start two solids overlap, or one overlaps its own image. A
/// membrane may hold other bodies, but must not pass through them or through itself.
template <int dim>
void require_apart(const Configuration<dim> &state, const ContactSearch<dim> &search);

} // namespace ifem
