#include <ifem/linearization/body_block.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

template <int dim>
BodyBlock<dim>::BodyBlock(const CoupledSystem<dim> &system, const EntryWriter<dim> &writer,
                          WholeMatrix<dim> &whole, const double alpha,
                          const std::function<void(const EntryVisitor &)> &stand_in)
    : alpha(alpha), system(system), layout(system.spaces.layout()), writer(writer),
      factors(make_multifrontal(false)), values(layout.make_local()), known(values), sums(values) {
  assign_roles();
  MatrixEntries entries;
  stand_in([&](const unsigned int row, const unsigned int column, const double value) {
    writer.add(row, column, value, entries);
  });
  const auto has_row = [&](const unsigned int row) {
    return row >= layout.shared_end() ||
           (row >= layout.shared_begin() && role(row) > Role::displacement);
  };
  const auto substitute = [&](unsigned int &column, double &factor) {
    if (role(column) != Role::displacement)
      return;
    const Field *field =
        *std::partition_point(displacements.begin(), displacements.end(),
                              [&](const Field *b) { return b->first + b->size <= column; });
    factor *= writer.is_free[column] / alpha;
    column += field->size;
  };
  whole.add_terms({has_row, substitute, [&](MatrixEntries &some) { drain(some); }}, alpha, entries);
  drain(entries);
  entries.merge();
  send_to_owners(entries);
  drain(entries);
  for (LargeBody<dim> &body : large_bodies)
    body.finish(alpha, system.state.y, writer.is_free);
  factorize(std::move(entries));
}

template <int dim>
void BodyBlock<dim>::assign_roles() {
  const Discretization<dim> &spaces = system.spaces;
  const auto is_eliminated = [&](const FieldOwner *owner) {
    return std::none_of(
        spaces.shared_fields.begin(), spaces.shared_fields.end(),
        [&](const Field &field) { return field.owner == owner && !field.is_condensed; });
  };
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s)
    if (spaces.bodies[s]->is_large && !is_eliminated(spaces.bodies[s].get()))
      large_bodies.emplace_back(elastic_body(spaces, s), system.state.recovery_rates[s],
                                spaces.ranks);
  for (const Field &field : spaces.shared_fields) {
    const bool is_large = std::any_of(large_bodies.begin(), large_bodies.end(),
                                      [&](const auto &body) { return body.has_row(field.first); });
    roles.resize(roles.size() + field.size, field.is_condensed    ? Role::none
                                            : field.has_rate_next ? Role::displacement
                                            : is_large            ? Role::large
                                                                  : Role::small);
    if (field.has_rate_next)
      displacements.push_back(&field);
  }
  std::copy_if(layout.owned_shared().begin(), layout.owned_shared().end(),
               std::back_inserter(small),
               [&](const unsigned int i) { return role(i) == Role::small; });
}

template <int dim>
void BodyBlock<dim>::drain(MatrixEntries &entries) {
  if (large_bodies.empty())
    return;
  MatrixEntries rest;
  for (std::size_t k = 0; k < entries.values.size(); ++k) {
    const unsigned int i = writer.shared_index(entries.rows[k]),
                       j = writer.shared_index(entries.columns[k]);
    if (role(i) != Role::large || !layout.owned_position(i))
      rest.add(entries.rows[k], entries.columns[k], entries.values[k]);
    else if (writer.is_free[j] != 0)
      for (LargeBody<dim> &body : large_bodies)
        body.add(i, j, entries.values[k]);
  }
  entries = std::move(rest);
}

template <int dim>
void BodyBlock<dim>::send_to_owners(MatrixEntries &entries) const {
  const Ranks &ranks = system.spaces.ranks;
  MatrixEntries own;
  own.reserve(entries.values.size());
  std::vector<std::vector<double>> messages(ranks.size());
  for (std::size_t k = 0; k < entries.values.size(); ++k)
    if (const unsigned int owner = layout.owner(writer.shared_index(entries.rows[k]));
        owner == ranks.rank())
      own.add(entries.rows[k], entries.columns[k], entries.values[k]);
    else
      messages[owner].insert(messages[owner].end(),
                             {static_cast<double>(entries.rows[k]),
                              static_cast<double>(entries.columns[k]), entries.values[k]});
  entries = std::move(own);
  const std::vector<double> received = ranks.exchange(messages);
  for (std::size_t k = 0; k < received.size(); k += 3)
    entries.add(static_cast<unsigned int>(received[k]), static_cast<unsigned int>(received[k + 1]),
                received[k + 2]);
}

template <int dim>
void BodyBlock<dim>::factorize(MatrixEntries entries) {
  std::vector<unsigned int> numbers(layout.shared_end());
  MatrixEntries matrix;
  matrix.own_rows.resize(small.size());
  matrix.reserve(entries.values.size());
  for (unsigned int i = 1; i <= small.size(); ++i) {
    numbers[small[i - 1]] = i;
    if (writer.is_free[small[i - 1]] == 0)
      matrix.add(i, i, 1);
  }
  for (std::size_t k = 0; k < entries.values.size(); ++k)
    if (const unsigned int i = numbers[writer.shared_index(entries.rows[k])],
        j = numbers[writer.shared_index(entries.columns[k])];
        i > 0 && j > 0)
      matrix.add(i, j, entries.values[k]);
  entries = {};
  if (const std::string cause = system.spaces.ranks.first_text(factors->factorize(matrix, true));
      !cause.empty())
    throw StepFailure("the matrix of the solids could not be factored (" + cause + ")");
  factors->forget_sparsity();
}

template <int dim>
template <typename Visit>
void BodyBlock<dim>::for_each_displacement(const Visit &visit) const {
  auto field = displacements.begin();
  for (const unsigned int i : layout.owned_shared())
    if (role(i) == Role::displacement) {
      while (i >= (*field)->first + (*field)->size)
        ++field;
      visit(i, i + (*field)->size);
    }
}

template <int dim>
void BodyBlock<dim>::solve(const double present_alpha, const Vector &rhs, Vector &x) {
  layout.copy_shared(rhs, values);
  if (!displacements.empty()) {
    // What is left of the velocities without any displacement, and the prescribed displacements.
    std::fill(known.begin() + layout.shared_begin(), known.end(), 0);
    for_each_displacement([&](const unsigned int i, const unsigned int velocity) {
      if (writer.is_free[i] != 0)
        known[velocity] = -values[i];
      else
        known[i] = values[i];
    });
    layout.fetch_shared(known);
    layout.distribute(known);
    std::fill(sums.begin() + layout.shared_begin(), sums.end(), 0);
    for (const auto &term : system.terms)
      term->add_block(JacobianBlock::among_sharp_elastic,
                      system.state.unknowns(known, present_alpha), sums);
    layout.condense(sums);
    layout.sum_shared(sums);
    for (const unsigned int i : layout.owned_shared())
      values[i] -= role(i) > Role::displacement ? writer.is_free[i] * sums[i] : 0;
  }

  std::vector<double> packed(small.size());
  std::transform(small.begin(), small.end(), packed.begin(),
                 [&](const auto i) { return values[i]; });
  factors->solve(packed);
  for (std::size_t k = 0; k < small.size(); ++k)
    values[small[k]] = packed[k];
  // A large body's matrix has the other sign.
  for (const unsigned int i : layout.owned_shared())
    values[i] *= role(i) == Role::large && writer.is_free[i] == 0 ? -1 : 1;
  for (LargeBody<dim> &body : large_bodies)
    body.solve(values);
  for_each_displacement([&](const unsigned int i, const unsigned int velocity) {
    if (writer.is_free[i] != 0) {
      const double rate = values[velocity];
      values[velocity] = rate - values[i];
      values[i] = rate / present_alpha;
    }
  });

  double *result = x.begin() + system.spaces.fluid.n_owned_dofs;
  for (const unsigned int i : layout.owned_shared())
    *result++ = role(i) != Role::none ? values[i] : 0;
}

template class BodyBlock<2>;
template class BodyBlock<3>;

} // namespace ifem
