#pragma once

#include <ifem/input/case.h>

namespace ifem {

/// The condition for a scalar on one boundary of the fluid.
struct ScalarBoundary {
  enum class Type { insulated, value, flux, transfer };

  Type type = Type::insulated;
  Formula value;
  double transfer = 0;
};

/// The entries of a section `Scalar NAME`. The reader gives the meaning of each.
struct ScalarInput {
  std::string name;
  double diffusivity = 0;
  Formula initial_value, source;
  /// There is one of these for each boundary of the fluid.
  std::vector<ScalarBoundary> boundaries;
  /// This is the entry `Method/Streamline diffusion`.
  double streamline_diffusion = 1;
};

/// Reads all scalars of a case, and appends their sections to `named`.
template <int dim>
std::vector<ScalarInput> read_scalars(const Section &top, const Case<dim> &input,
                                      std::vector<Section> &named);

} // namespace ifem
