#pragma once

#include <ifem/bodies/thin/thin_body.h>
#include <ifem/physics/material.h>

namespace ifem {

/// A shell is a thin solid, after Reissner and Mindlin. Its field `bending` is the change of the
/// director at each node, which in the reference shape is the mean normal there.
template <int dim>
class ShellBody : public ThinBody<dim> {
public:
  using Materials = std::vector<std::shared_ptr<const Material<dim>>>;

  ShellBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
            const Discretization<dim> &spaces, const SurfaceInput<dim> &source);

  std::unique_ptr<Term<dim>> make_elasticity(const Configuration<dim> &state) const override;
  void add_derived_values(LayoutPlan &plan) override;
  void set_initial_values(LocalVector &values) const override;
  std::vector<std::pair<unsigned int, double>> dirichlet_values(double time) const override;
  double prescribed_speed(const TimeInput &time) const override;
  std::vector<BodySample<dim>> node_samples(const Unknowns<Simd> &state,
                                            double time) const override;
  std::vector<std::pair<std::string, int>> drawn_fields() const override;
  std::vector<std::string> describe(const BodyReport &report) const override;

  const Materials &materials(const unsigned int cell) const {
    return region_materials.at(this->mesh.regions[cell]);
  }
  /// Returns the sum of the materials' greatest moduli at a point of a cell.
  double shear_modulus(unsigned int cell, const Tensor<1, dim> &position) const;

  std::vector<Tensor<1, dim>> directors;
  /// These are the nodes whose director is prescribed.
  std::map<unsigned int, const SolidBoundary *> clamped_nodes;
  /// A shell with a Prestress has these. The first is the deformation gradient from the shape
  /// without stress to the reference shape, in the basis of each of Gauss's points of each cell.
  /// The second is the part of that pressure that constant forces balance, on the entries of the
  /// displacement and then of the director.
  std::vector<Tensor<2, dim - 1>> stretches;
  std::vector<double> preloads;
  /// This says that the energy of a material depends on time.
  bool is_active = false;

private:
  /// Returns the mean of the cells' unit normals at each node of a shape, and the greatest angle
  /// by which they typically differ from it at a node.
  std::pair<std::vector<Tensor<1, dim>>, double>
  mean_normals(const std::vector<Tensor<1, dim>> &positions) const;
  void set_directors(const Discretization<dim> &spaces);
  Tensor<1, dim> prescribed_director(unsigned int node, double time) const;
  void assign_materials(const SurfaceInput<dim> &source);
  void measure_materials();

  std::vector<Tensor<1, dim>> first_directors;
  std::string prestress_note;
  /// These are the normals of the planes of symmetry at some nodes.
  std::map<unsigned int, std::vector<Tensor<1, dim>>> slip_normals;
  std::map<unsigned int, Materials> region_materials;
  /// These are the times at which the materials are sampled.
  std::vector<double> times = {0};
};

} // namespace ifem
