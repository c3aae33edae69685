#pragma once

#include <ifem/domain/boundary_condition.h>
#include <ifem/input/section.h>

namespace ifem {

/// A value of a fluid boundary's `Type`: how to read its section, and how to make its condition.
struct BoundaryType {
  template <int dim>
  using Maker = std::shared_ptr<const BoundaryCondition<dim>> (*)(const FluidBoundary &);

  /// `Condition<dim>` is made from the boundary's Section, and keeps what it reads there. `entries`
  /// may name those, so that `--set` can change the Type of a section that has them.
  template <template <int> class Condition>
  static BoundaryType of(std::string name, std::vector<std::string> entries = {}) {
    return {std::move(name), std::move(entries),
            [](const Section &section, FluidBoundary &boundary) {
              section.dimension() == 2 ? keep<2, Condition>(section, boundary)
                                       : keep<3, Condition>(section, boundary);
            }};
  }

  /// For a type whose parameters are members of FluidBoundary, where a program may change them.
  /// `Condition<dim>` is made from that struct, which its static member `read` fills.
  template <template <int> class Condition>
  static BoundaryType of(std::string name, const FluidBoundary::Type type,
                         std::vector<std::string> entries = {}) {
    return {std::move(name),
            std::move(entries),
            Condition<2>::read,
            type,
            {make<2, Condition>, make<3, Condition>}};
  }

  std::string name;
  std::vector<std::string> entries;
  void (*read)(const Section &, FluidBoundary &);
  std::optional<FluidBoundary::Type> type = {};
  std::tuple<Maker<2>, Maker<3>> makers = {};

private:
  template <int dim, template <int> class Condition>
  static void keep(const Section &section, FluidBoundary &boundary) {
    const auto condition = std::make_shared<const Condition<dim>>(section);
    static_assert(std::is_base_of_v<VelocityBoundary<dim>, Condition<dim>> ||
                      std::is_base_of_v<OpenBoundary<dim, Condition<dim>>, Condition<dim>>,
                  "derive a boundary from VelocityBoundary, OpenBoundary or LumpedBoundary");
    boundary.type = condition->has_flux() ? FluidBoundary::Type::other_traction
                                          : FluidBoundary::Type::other_velocity;
    std::get<dim - 2>(boundary.other) = condition;
  }

  template <int dim, template <int> class Condition>
  static std::shared_ptr<const BoundaryCondition<dim>> make(const FluidBoundary &boundary) {
    if constexpr (std::is_constructible_v<Condition<dim>, const FluidBoundary &>)
      return std::make_shared<Condition<dim>>(boundary);
    else
      return std::make_shared<Condition<dim>>();
  }
};

/// Adds a type from outside the library, in place of any of its name. Call it before the case is
/// read.
void register_boundary(BoundaryType type);

/// Reads a `Boundary NAME` section of the fluid.
FluidBoundary read_fluid_boundary(const Section &section);

/// The condition of each boundary in turn. They refer to `boundaries`.
template <int dim>
std::vector<std::shared_ptr<const BoundaryCondition<dim>>>
make_conditions(const std::vector<FluidBoundary> &boundaries);

/// For messages, as in "the 'slip' boundary 'top'".
std::string describe(const FluidBoundary &boundary);

} // namespace ifem
