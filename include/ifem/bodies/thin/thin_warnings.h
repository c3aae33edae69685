#pragma once

#include <ifem/bodies/thin/thin_body.h>

namespace ifem {

/// Returns warnings about a membrane or a shell that is valid, but hardly what was meant.
template <int dim>
std::vector<std::string> find_thin_warnings(const ThinBody<dim> &body);

/// Returns a warning if a locally owned part of a Wall is far from where the flow meets it.
template <int dim>
std::string find_straying_wall(const ThinBody<dim> &body,
                               const std::vector<Tensor<1, dim>> &vertices);

/// Returns a warning if a locally owned cell has become too long to follow the flow.
template <int dim>
std::string find_overstretched_cell(const Body<dim> &body,
                                    const std::vector<Tensor<1, dim>> &vertices);

} // namespace ifem
