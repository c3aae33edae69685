#pragma once

#include <deal.II/base/tensor.h>

#include <string>
#include <vector>

namespace ifem {

/// A Row has the names and the values of the columns of one row of history.csv.
using Row = std::vector<std::pair<std::string, double>>;

template <int dim>
void add_components(Row &row, const std::string &name, const dealii::Tensor<1, dim> &vector) {
  for (int d = 0; d < dim; ++d)
    row.emplace_back(name + "_" + "xyz"[d], vector[d]);
}

/// A torque or an angular velocity has in 2D one component, about z.
template <int n>
void add_axial(Row &row, const std::string &name, const dealii::Tensor<1, n> &value) {
  if constexpr (n == 1)
    row.emplace_back(name + "_z", value[0]);
  else
    add_components(row, name, value);
}

} // namespace ifem
