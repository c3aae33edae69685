#pragma once

#include <ifem/bodies/thin/thin_body.h>
#include <ifem/geometry/surface_projector.h>

namespace ifem {

/// A WallLining matches the points of the shells that are a Domain's walls with those of the
/// Domain's own facets, from which their curved cells differ a little.
template <int dim>
class WallLining {
public:
  /// This is a point of a shell, by the shell's index among the solids.
  struct ShellPoint {
    unsigned int body, cell;
    Tensor<1, dim - 1> unit;
  };

  WallLining(const Discretization<dim> &spaces, std::vector<unsigned int> bodies);

  /// Returns the point of a shell at a point of the Domain's surface, unless no shell is there.
  /// Normals point out of the fluid.
  std::optional<ShellPoint> on_shell(const Tensor<1, dim> &x, const Tensor<1, dim> &normal) const;

  /// Returns a point of the fluid beside a point of a shell, and the index of the boundary there.
  std::pair<Tensor<1, dim>, unsigned int> in_fluid(unsigned int body, const Tensor<1, dim> &x,
                                                   const Tensor<1, dim> &normal) const;

  const std::vector<unsigned int> bodies;

private:
  /// This has a shell's own facets, and those of the Domain under it with their boundaries.
  struct Pair {
    SurfaceProjector<dim> shell, domain;
    std::vector<unsigned int> boundaries;
  };

  const Discretization<dim> &spaces;
  const SurfaceProjector<dim> whole;
  /// The keys are the index of a solid, and the id of a patch.
  std::map<unsigned int, Pair> pairs;
  std::map<unsigned int, unsigned int> body_of_id;
};

} // namespace ifem
