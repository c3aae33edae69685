#include <ifem/linearization/whole_matrix.h>

namespace ifem {

template <int dim>
WholeMatrix<dim>::WholeMatrix(const CoupledSystem<dim> &system, const EntryWriter<dim> &writer)
    : system(system), writer(writer), direction(system.spaces.layout().make_local()),
      output(direction) {}

template <int dim>
void WholeMatrix<dim>::extend(MatrixEntries &entries, const double alpha) {
  add_terms({[](unsigned int /*row*/) { return true; },
             [](unsigned int & /*column*/, double & /*factor*/) {}, [](MatrixEntries & /*all*/) {}},
            alpha, entries);
  std::vector<unsigned int> dofs;
  for (const auto &term : system.terms)
    for (const CellJump &jump : term->velocity_jumps(alpha))
      for (int d = 0; d < dim; ++d) {
        system.spaces.fluid.velocity_dofs(jump.cell, jump.neighbor, d, dofs);
        writer.add(dofs.data(), dofs.size(), jump.matrix->data(), jump.factor, entries);
      }
  writer.add_rows(system.spaces.layout().shared_begin(), system.spaces.layout().shared_end(),
                  entries);
}

template <int dim>
void WholeMatrix<dim>::add_terms(const Selection &selection, const double alpha,
                                 MatrixEntries &entries) {
  // In 3D many patches overlap, so merging their entries on the way saves memory.
  constexpr std::size_t most_unmerged = 2e6;
  std::size_t n_merged = entries.values.size();
  for (const auto &term : system.terms) {
    term->visit_patches([&](const Patch &patch) {
      if (selection.has_row(patch.rows[0]))
        add_patch(selection, patch, alpha, entries);
      if (entries.values.size() > n_merged + std::max(most_unmerged, n_merged / 2)) {
        selection.drain(entries);
        entries.merge();
        n_merged = entries.values.size();
      }
    });
    term->visit_entries(alpha,
                        [&](const unsigned int row, const unsigned int column, const double value) {
                          if (selection.has_row(row))
                            writer.for_each_column(column, [&](unsigned int master, double weight) {
                              selection.substitute(master, weight);
                              writer.add(row, master, weight * value, entries);
                            });
                        });
  }
}

/// A surface has many more vertices than nodes, so this goes by the masters of rows and columns.
template <int dim>
void WholeMatrix<dim>::add_patch(const Selection &selection, const Patch &patch, const double alpha,
                                 MatrixEntries &entries) {
  // Each column and each row of the matrix, with what goes into it.
  std::vector<std::tuple<int, unsigned int, double>> columns, rows;
  for (const unsigned int column : std::set(patch.columns.begin(), patch.columns.end()))
    writer.for_each_column(column, [&](unsigned int master, double weight) {
      selection.substitute(master, weight);
      columns.emplace_back(writer.number(master), column, weight);
    });
  for (const unsigned int row : std::set(patch.rows.begin(), patch.rows.end()))
    writer.for_each_row(row, [&](const unsigned int master, const double weight) {
      rows.emplace_back(writer.number(master), row, weight);
    });
  std::sort(columns.begin(), columns.end());
  std::sort(rows.begin(), rows.end());

  const Unknowns<Dual> unknowns = system.state.unknowns(direction, alpha);
  for (auto seed = columns.begin(), first = seed; seed != columns.end();) {
    const int column = std::get<0>(*seed);
    for (; seed != columns.end() && std::get<0>(*seed) == column; ++seed)
      direction[std::get<1>(*seed)] += std::get<2>(*seed);
    patch.add_terms(unknowns, output);
    for (; first != seed; ++first)
      direction[std::get<1>(*first)] = 0;

    for (auto part = rows.begin(); part != rows.end();) {
      const int row = std::get<0>(*part);
      double sum = 0;
      for (; part != rows.end() && std::get<0>(*part) == row; ++part)
        sum += output[std::get<1>(*part)] * std::get<2>(*part);
      if (sum != 0)
        entries.add(row, column, sum);
    }
    for (const unsigned int row : patch.rows)
      output[row] = 0;
  }
}

template class WholeMatrix<2>;
template class WholeMatrix<3>;

} // namespace ifem
