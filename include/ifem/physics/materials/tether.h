#pragma once

#include <ifem/input/section.h>
#include <ifem/physics/material.h>
#include <ifem/physics/materials/parameter.h>

namespace ifem {

/// W = k/2 |w - w_T(s, t)|^2: a spring from each point to a prescribed place. Its energy depends
/// on the displacement rather than on F, so it is a Material of its own kind.
template <int dim>
class Tether : public Material<dim> {
public:
  Tether(const Section &section, bool /*compressible*/)
      : k(section,
          {"Stiffness", "1", "Pa/m^2",
           "k: the force on a unit of reference volume for a unit of distance."},
          Range::not_negative()),
        target(section.vector_formula(
            {"Displacement", "", "m",
             "The displacement at which the spring is slack, a formula of the reference position "
             "and time. Blank is the reference shape."},
            Section::Of::position_and_time)) {}

  void add_response(const Tensor<2, dim> & /*F*/, const Tensor<1, dim> &w,
                    const MaterialPoint<dim> &point, bool /*with_tangent*/,
                    ElasticResponse<dim> &response) const override {
    const Tensor<1, dim> stretch = w - target.vector(point.position, point.time);
    const double stiffness = k(point);
    response.energy += 0.5 * stiffness * stretch.norm_square();
    response.pull += stiffness * stretch;
    response.spring += stiffness;
  }

  double modulus(const MaterialPoint<dim> & /*point*/) const override { return 0; }
  bool is_active() const override { return target.depends_on_time(); }

private:
  MaterialParameter k;
  Formula target;
};

} // namespace ifem
