#pragma once

#include <ifem/solvers/matrix_entries.h>
#include <ifem/system/coupled_system.h>

namespace ifem {

/// Turns entries of the weak form's Jacobian, by local indices, into those of the constrained
/// system. In that the fluid's dofs keep their numbers, and the shared unknowns follow them.
template <int dim>
class EntryWriter {
public:
  explicit EntryWriter(const CoupledSystem<dim> &system);

  /// Calls `visit(index, weight)` for the independent unknowns that a local index is made of.
  template <typename Visit>
  void for_each_column(const unsigned int index, const Visit &visit,
                       const double weight = 1) const {
    if (const LinearConstraint *constraint = layout.constraint_of(index))
      for (const auto &[master, part] : constraint->masters)
        for_each_column(master, visit, weight * part);
    else
      visit(index, weight);
  }

  /// The same for the equations that its own goes into.
  template <typename Visit>
  void for_each_row(const unsigned int index, const Visit &visit) const {
    for_each_column(index, [&](const unsigned int i, const double weight) {
      if (is_free[i] == 0 || i == pinned)
        return;
      visit(i, weight * is_free[i]);
      for (auto [other, end] = mixed.equal_range(i); other != end; ++other)
        visit(other->second.first, weight * other->second.second);
    });
  }

  /// Of a local index in the matrix, and back for a shared unknown.
  int number(const unsigned int index) const {
    return static_cast<int>(index < numbers.size() ? numbers[index] : index + shared_offset);
  }
  unsigned int shared_index(const int number) const { return number - shared_offset; }

  void add(const unsigned int row, const unsigned int column, const double value,
           MatrixEntries &entries) const {
    for_each_row(row, [&](const unsigned int i, const double row_weight) {
      for_each_column(column, [&](const unsigned int j, const double column_weight) {
        entries.add(number(i), number(j), row_weight * value * column_weight);
      });
    });
  }

  /// A dense matrix on some indices, row by row.
  void add(const unsigned int *indices, std::size_t n, const double *dense, double factor,
           MatrixEntries &entries) const;

  /// Claims this rank's rows among the local indices from `first` to before `last`, and adds what
  /// takes the place of the weak form in them, as Constraints::apply does.
  void add_rows(unsigned int first, unsigned int last, MatrixEntries &entries) const;

  /// For each local index, the part of its equation that no constraint replaces.
  const LocalVector is_free;

private:
  void project_boundary_rows();

  const CoupledSystem<dim> &system;
  const StateLayout &layout;
  /// Of the fluid's dofs.
  std::vector<unsigned int> numbers;
  const unsigned int shared_offset;
  std::optional<unsigned int> pinned;
  /// The other rows of a node that one goes into, with their weights.
  std::multimap<unsigned int, std::pair<unsigned int, double>> mixed;
};

} // namespace ifem
