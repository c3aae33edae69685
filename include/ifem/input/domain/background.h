#pragma once

#include <ifem/input/domain/domain_surface.h>
#include <ifem/input/mesh.h>

namespace ifem {

/// Returns the mesh from which a Domain is cut, whole on every rank. It is `Fluid/Mesh`, or else
/// the cubes of a lattice that touch the fluid. Its cells are halved where the fluid is narrow, and
/// then as the input and the band ask. With `previous`, the coarse mesh is that one's.
template <int dim>
std::unique_ptr<Mesh<dim>> make_background(const FluidInput<dim> &fluid,
                                           const DomainSurface<dim> &surface, const Band<dim> &band,
                                           const Ranks &ranks, const Mesh<dim> *previous);

/// A cell of the background is halved at most so often for the sake of `Cells across`.
constexpr unsigned int max_narrow_levels = 5;

} // namespace ifem
