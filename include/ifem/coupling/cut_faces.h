#pragma once

#include <ifem/system/configuration.h>

#include <boost/container/small_vector.hpp>

#include <numeric>

namespace ifem {

/// What the ghost penalties have in common.

/// Two neighbouring fluid cells.
using CellPair = std::pair<unsigned int, unsigned int>;

/// The faces of the cells that these bodies cover, in whole or in part, each on one rank only.
template <int dim>
std::vector<CellPair> find_cut_faces(const Configuration<dim> &state,
                                     const std::vector<unsigned int> &bodies);

/// The integral over both cells of (p - p')(q - q'), where each cell's polynomial is extended into
/// the other.
template <int dim>
std::vector<double> pressure_jump_matrix(const FluidSpace<dim> &fluid, const CellPair &cells);

/// The same for one component of the velocity.
template <int dim>
std::vector<double> velocity_jump_matrix(const FluidSpace<dim> &fluid, const CellPair &cells);

/// Keeps what has been found for the present faces, and adds `make(face)` for the new ones.
template <typename Data, typename Make>
void renew_face_data(const std::vector<CellPair> &faces, const Make &make,
                     std::map<CellPair, Data> &data) {
  std::map<CellPair, Data> known;
  known.swap(data);
  for (const CellPair &face : faces)
    if (auto node = known.extract(face))
      data.insert(std::move(node));
    else
      data.emplace(face, make(face));
}

/// Adds `factor` times a matrix on some entries, whose values are `value(index)`.
template <typename Number, typename Value>
void add_jump(const std::vector<double> &matrix, const std::vector<unsigned int> &indices,
              const Number &factor, const Value &value, LocalVector &output) {
  AssertDimension(matrix.size(), indices.size() * indices.size());
  boost::container::small_vector<double, 54> values, changes;
  for (const unsigned int index : indices) {
    const Number x = value(index);
    values.push_back(lane(x, 0));
    changes.push_back(result_of(x)[0]);
  }
  // Both parts of the product rule in one vector.
  for (std::size_t j = 0; j < values.size(); ++j)
    values[j] =
        lane(factor, 0) * changes[j] + (is_dual<Number> ? result_of(factor)[0] * values[j] : 0);
  const double *row = matrix.data();
  for (const unsigned int index : indices) {
    output[index] += std::inner_product(values.begin(), values.end(), row, 0.);
    row += values.size();
  }
}

} // namespace ifem
