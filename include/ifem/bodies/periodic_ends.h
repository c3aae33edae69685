#pragma once

#include <ifem/base/linear_constraint.h>
#include <ifem/geometry/periods.h>
#include <ifem/input/formula.h>

#include <functional>
#include <set>

namespace ifem {

/// How a body that spans a periodic domain is joined to its images.

/// The twins among its nodes. There are none if the displacement at the start parts them.
template <int dim>
std::vector<Twin> find_joints(const Periods<dim> &periods,
                              const std::vector<Tensor<1, dim>> &positions,
                              const Formula &initial_displacement);

/// Makes each of the `nodes` follow one of its twins among them. One that is prescribed follows
/// none, and leads the others.
std::vector<LinearConstraint> tie_twins(const std::vector<Twin> &twins,
                                        const std::set<unsigned int> &nodes,
                                        const std::function<bool(unsigned int)> &is_prescribed);

} // namespace ifem
