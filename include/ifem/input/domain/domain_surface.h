#pragma once

#include <ifem/geometry/polyhedron.h>
#include <ifem/input/domain/diameters.h>
#include <ifem/input/domain/domain_input.h>
#include <ifem/input/domain/wall_motion.h>
#include <ifem/input/ids.h>

namespace ifem {

/// These are the integrals over one patch of a surface.
template <int dim>
struct PatchMeasures {
  /// Returns whether the patch is about as flat as the end of a vessel.
  bool is_flat() const { return vector_area.norm() > 0.9 * area; }
  /// Returns the diameter of a disk of the same area, or in 2D the length.
  double diameter() const { return dim == 2 ? area : std::sqrt(4 * area / M_PI); }

  double area = 0;
  Tensor<1, dim> center, vector_area;
};

template <int dim>
std::map<unsigned int, PatchMeasures<dim>> measure_patches(const PatchedSurface<dim> &surface);

/// A NamedSurface is the closed surface of a `Fluid/Domain` as its files give it. It faces out of
/// the fluid.
template <int dim>
struct NamedSurface {
  /// Reads and mends it, and caps its open ends. Throws an InputError.
  explicit NamedSurface(const DomainInput<dim> &input);

  std::vector<std::string> names_of(unsigned int id) const;

  /// Returns a line on each patch, with its names, its area, its centre and its normal.
  std::vector<std::string> list_patches() const;

  PatchedSurface<dim> shape;
  MeshIds patches;
  /// These are the flat ends of a surface that came closed and without patches. Each is a part of
  /// `wall`, unless a boundary names it.
  std::set<unsigned int> flat_ends;
  /// These say what has been mended.
  std::vector<std::string> notes;
};

/// A DomainSurface is that surface with its extensions, and with its facets assigned to the
/// fluid's boundaries. Every rank has all of it.
template <int dim>
struct DomainSurface {
  /// Throws an InputError.
  static std::shared_ptr<const DomainSurface> make(const FluidInput<dim> &fluid);

  const Polyhedron<dim> &shape() const { return interior.surface; }

  Interior<dim> interior;
  /// These have, for each facet, the id of its patch and the index of its boundary.
  std::vector<unsigned int> ids, boundaries;
  std::vector<Diameter<dim>> diameters;
  /// These are lines for the log.
  std::vector<std::string> description, warnings;
  /// This is there if the surface moves. All above is then as it is at rest.
  std::optional<WallMotion<dim>> motion = {};
  /// These are the ids and the names of the patches.
  MeshIds patches = {};
};

/// Returns the shift that a surface of this size gets. It is too small to change a result. It keeps
/// every vertex and every edge off the faces and the edges of the cells, so that no cut is
/// ambiguous.
template <int dim>
Tensor<1, dim> tiny_shift(const Box<dim> &box) {
  Tensor<1, dim> shift;
  for (int d = 0; d < dim; ++d)
    shift[d] = 1e-9 * box.extent().norm() * std::log(std::array{2., 3., 5.}[d]);
  return shift;
}

} // namespace ifem
