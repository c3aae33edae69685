#pragma once

#include <memory>
#include <string>
#include <vector>

namespace ifem {

class Section;
template <int dim>
class Material;

/// The values that `Model` may take.
std::vector<std::string> material_models();

/// Reads `Model` and that model's own entries from a `Material NAME` section.
template <int dim>
std::shared_ptr<const Material<dim>> read_material(const Section &section, bool compressible);

/// W = kappa/2 (J - 1)^2.
template <int dim>
std::shared_ptr<const Material<dim>> make_volume_penalty(double kappa);

} // namespace ifem
