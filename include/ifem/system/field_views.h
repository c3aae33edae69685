#pragma once

#include <ifem/core/configuration.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/vector.h>

namespace ifem {

/// The fields of one Discretization in deal.II's own terms. Each object is made when first needed.
template <int dim>
class FieldViews {
public:
  explicit FieldViews(const Discretization<dim> &spaces) : spaces(spaces) {}

  const dealii::Mapping<dim> &fluid_mapping();
  /// With the ghost entries, and with a discontinuous pressure projected on FE_DGP's basis.
  Vector fluid_vector(const LocalVector &values) const;

  const dealii::DoFHandler<dim> &body_dof_handler(unsigned int body);
  const dealii::Mapping<dim> &body_mapping(unsigned int body);
  /// An entry of Body::motion.
  dealii::Vector<double> body_vector(unsigned int body, const Unknowns<Simd> &state,
                                     unsigned int entry);

private:
  struct BodyView {
    std::unique_ptr<dealii::DoFHandler<dim>> dof_handler;
    std::unique_ptr<dealii::Mapping<dim>> mapping;
  };

  const Discretization<dim> &spaces;
  std::unique_ptr<dealii::Mapping<dim>> mapping;
  std::map<unsigned int, BodyView> bodies;
};

} // namespace ifem
