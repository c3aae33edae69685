#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>
#include <ifem/monitors/monitor.h>

#include <deal.II/base/symmetric_tensor.h>

namespace ifem {

/// How each body is deformed, and its part in the stress of a suspension. A body that is joined to
/// its images has no ellipsoid and no stresslet, and gets zeros.
template <int dim>
class ShapeColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    for (unsigned int s = 0; s < now.measures.bodies.size(); ++s) {
      const Body<dim> &body = *now.state.spaces.bodies[s];
      const BodyMeasures<dim> measures =
          body.is_joined() ? BodyMeasures<dim>() : now.measures.bodies[s];
      const std::string prefix = body.input.name + ".";
      row.emplace_back(prefix + "area", now.measures.bodies[s].area);
      add_ellipsoid(row, prefix, measures.shape.second_moments);

      // Batchelor's. The loads lack the viscous stress of the medium that takes the fluid's place.
      const auto stresslet = deviator(
          symmetrize(measures.moments +
                     2 * now.state.immersions[s].medium_change.viscosity * measures.straining));
      for (int i = 0; i < dim; ++i)
        for (int j = i; j < dim; ++j)
          row.emplace_back(prefix + "stresslet_" + "xyz"[i] + "xyz"[j], stresslet[i][j]);
    }
  }

private:
  static void add_ellipsoid(Row &row, const std::string &prefix, const Tensor<2, dim> &moments) {
    double deformation = 0, inclination = 0;
    if (trace(moments) > 0) {
      const auto axes = eigenvectors(symmetrize(moments / trace(moments)));
      const double longest = std::sqrt(axes.front().first),
                   shortest = std::sqrt(std::max(axes.back().first, 0.));
      const Tensor<1, dim> &axis = axes.front().second;
      deformation = (longest - shortest) / (longest + shortest);
      // The axes of a ball are round-off.
      if (deformation > 1e-9)
        inclination = (axis[0] * axis[1] < -1e-12 ? -180 : 180) / M_PI *
                      std::acos(std::min(std::abs(axis[0]), 1.));
    }
    row.insert(row.end(),
               {{prefix + "deformation", deformation}, {prefix + "inclination", inclination}});
  }
};

} // namespace ifem
