#pragma once

#include <ifem/monitors/sampler.h>
#include <ifem/output/vtu_patches.h>

#include <variant>

namespace ifem {

/// Cells, or facets.
template <int dim>
using BodyPatches = std::variant<VtuPatches<dim>, VtuPatches<dim, dim - 1>>;

/// The body after the last of the copies that follow one.
template <int dim>
unsigned int end_of_copies(const Discretization<dim> &spaces, unsigned int body) {
  while (++body < spaces.bodies.size() && spaces.bodies[body]->input.copy > 1) {
  }
  return body;
}

/// To the image of a body whose middle is in the domain. `box` is round this rank's part. All ranks
/// must call it if the body is large.
template <int dim>
Tensor<1, dim> shift_into_domain(const Discretization<dim> &spaces, const Body<dim> &body,
                                 const Box<dim> &box) {
  const Periods<dim> &periods = spaces.fluid.periods;
  if (!periods.is_periodic())
    return {};
  const Tensor<1, dim> middle = (body.is_large ? spaces.ranks.unite(box) : box).center();
  return periods.wrapped(middle) - middle;
}

/// This rank's part of the fields of a body and of the copies that follow it. In a periodic domain
/// each is shown as the image whose middle is inside.
template <int dim>
BodyPatches<dim> body_patches(const Configuration<dim> &state, unsigned int first,
                              Sampler<dim> &sampler);

} // namespace ifem
