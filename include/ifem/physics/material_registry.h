#pragma once

#include <ifem/physics/material.h>

#include <memory>
#include <string>
#include <tuple>
#include <vector>

namespace ifem {

class Section;

/// How to make a material from its section, in 2D and in 3D.
struct MaterialModel {
  template <int dim>
  using Reader = std::shared_ptr<const Material<dim>> (*)(const Section &, bool compressible);

  /// `Law<dim>` is a Material, or a law for Hyperelastic. It is made from a Section and from
  /// whether the solid is compressible.
  template <template <int> class Law>
  static MaterialModel of(std::string name) {
    return {std::move(name), {read<2, Law>, read<3, Law>}};
  }

  std::string name;
  std::tuple<Reader<2>, Reader<3>> readers;

private:
  template <int dim, template <int> class Law>
  static std::shared_ptr<const Material<dim>> read(const Section &section,
                                                   const bool compressible) {
    if constexpr (std::is_base_of_v<Material<dim>, Law<dim>>)
      return std::make_shared<Law<dim>>(section, compressible);
    else
      return std::make_shared<Hyperelastic<dim, Law<dim>>>(Law<dim>(section, compressible));
  }
};

/// Adds a model from outside the library. Call it before the case is read.
void register_material(MaterialModel model);

/// The values that `Model` may take.
std::vector<std::string> material_models();

/// Reads `Model` and that model's own entries from a `Material NAME` section.
template <int dim>
std::shared_ptr<const Material<dim>> read_material(const Section &section, bool compressible);

/// W = kappa/2 (J - 1)^2.
template <int dim>
std::shared_ptr<const Material<dim>> make_volume_penalty(double kappa);

} // namespace ifem
