#pragma once

#include <ifem/bodies/solid_space.h>
#include <ifem/core/discretization.h>

namespace ifem {

/// A body whose shape is a mesh of its volume.
template <int dim>
class MeshedBody : public Body<dim> {
public:
  MeshedBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
             const Discretization<dim> &spaces);

  const Mesh<dim> &mesh() const { return space.mesh(); }
  /// Cells are in the order of the mesh's active ones.
  virtual CellMap<dim> current_cell(const Unknowns<Simd> &state, unsigned int cell) const = 0;

  /// The displacement and the velocity. Unlike sample(), this evaluates no material.
  virtual std::array<Tensor<1, dim, Simd>, 2> motion(const Unknowns<Simd> &state, unsigned int cell,
                                                     const Shapes<dim> &shapes) const = 0;
  virtual BodySample<dim> sample(const Unknowns<Simd> &state, double time,
                                 const Location<dim> &location) const = 0;

  std::vector<Tensor<1, dim>> initial_vertices() const override;
  bool contains(const Unknowns<Simd> &state, const std::vector<Tensor<1, dim>> &vertices,
                const Tensor<1, dim> &x) const override;
  typename Body<dim>::Follower follower(const Tensor<1, dim> &reference) const override;
  typename Body<dim>::Finder finder(const Unknowns<Simd> &state, double time) const override;
  std::vector<BodySample<dim>> node_samples(const Unknowns<Simd> &state,
                                            double time) const override;
  std::vector<Tensor<1, dim>> inner_points(const Unknowns<Simd> &state) const override;
  const std::vector<CellMap<dim>> &reference_cells() const override { return space.cells; }
  const std::vector<Tensor<1, dim>> &reference_nodes() const override {
    return space.node_positions;
  }

  double size() const override { return std::pow(space.reference_volume, 1. / dim); }

  const SolidSpace<dim> space;

protected:
  /// For the sizes of its blocks.
  const double displacement_scale, speed_per_flux;
};

/// Throws an InputError unless a body starts with the volume of its mesh, within a hundredth.
void require_own_volume(double ratio, const Place &place, const std::string &why,
                        const std::string &advice);

/// Reads the entries that all bodies have.
template <int dim>
void read_density(const Section &section, double fluid_density, SolidInput<dim> &solid);
template <int dim>
void read_shape(const Section &section, SolidInput<dim> &solid);

/// Reads the sections `Material NAME` of a solid or a shell.
template <int dim>
void read_materials(const Section &section, bool is_compressible, SolidInput<dim> &solid);

/// Returns the components of a formula with 0 for each that is the word `free`, and marks those.
std::string replace_free_components(const std::string &text, std::array<bool, 3> &is_free);

/// The entries of a body that can change its shape, beyond those of SolidInput.
struct DeformableEntries {
  /// This is a formula of the position at the start. If it is not given, the fluid's holds.
  Formula initial_velocity;
};

/// Returns the defaults for a solid that a program has made without them.
template <int dim>
DeformableEntries deformable_entries(const SolidInput<dim> &solid) {
  const auto *entries = std::any_cast<DeformableEntries>(&solid.own_entries);
  return entries != nullptr ? *entries : DeformableEntries();
}

/// Reads them into SolidInput::own_entries.
template <int dim>
void read_deformable_entries(const Section &section, SolidInput<dim> &solid);
Formula read_initial_velocity(const Section &section);
Formula read_force_density(const Section &section);
/// The `Value` of a boundary that is moved.
Formula read_boundary_displacement(const Section &section);

/// Reads a `spring`'s entries, or says that the boundary has no use for them. `per` is the unit of
/// its extent.
void read_spring(const Section &section, const std::string &per, SolidBoundary &boundary);

} // namespace ifem
