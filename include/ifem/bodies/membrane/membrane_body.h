#pragma once

#include <ifem/bodies/thin/thin_body.h>
#include <ifem/physics/membrane_law.h>

namespace ifem {

/// A membrane is a surface without thickness. If it has a bending modulus, its field `bending` is
/// the vector (2H - c0) n.
template <int dim>
class MembraneBody : public ThinBody<dim> {
public:
  /// A Clamp is a side that keeps the slope with which it starts.
  struct Clamp {
    unsigned int side;
    /// These point out of the membrane, at the points of that side's rule.
    std::vector<Tensor<1, dim, Simd>> conormals;
  };

  MembraneBody(const SolidInput<dim> &input, const Formulation<dim> &formulation,
               const Discretization<dim> &spaces);

  std::unique_ptr<Term<dim>> make_elasticity(const Configuration<dim> &state) const override;
  std::vector<std::pair<unsigned int, double>> dirichlet_values(double time) const override;
  std::vector<BodySample<dim>> node_samples(const Unknowns<Simd> &state,
                                            double time) const override;
  std::vector<std::pair<std::string, int>> drawn_fields() const override {
    return {{"J", 0}, {"stress", 2}, {"tension", 0}, {"curvature", 0}};
  }

  /// Returns the sum over all its laws, but for the energy that goes with kappa.
  template <typename Number>
  MembraneResponse<Number> response(const SurfaceFrame<dim, Simd> &reference,
                                    const SurfaceFrame<dim, Number> &now) const {
    MembraneStrain<Number> strain{Simd(1.0 - dim), now.area / reference.area,
                                  Simd(spontaneous_curvature)};
    const Tangents<dim, Number> raised = reference.raised(now.tangents);
    for (int a = 0; a < dim - 1; ++a)
      strain.I1 += raised[a] * now.tangents[a];
    MembraneResponse<Number> sum;
    for (const auto &law : this->input.membrane_laws)
      law->add_response(strain, sum);
    return sum;
  }

  bool has_bending() const { return this->bending_modulus > 0; }

  /// The key is the cell.
  std::multimap<unsigned int, Clamp> clamps;
  double spontaneous_curvature = 0;

private:
  void clamp_edges();
  BodySample<dim> sample(const Unknowns<Simd> &state, unsigned int cell, unsigned int node) const;

  /// These are the nodes on free and hinged edges, which have no moment.
  std::set<unsigned int> unbent_nodes;
};

} // namespace ifem
