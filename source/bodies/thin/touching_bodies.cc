#include <ifem/bodies/thin/thin_cells.h>
#include <ifem/bodies/thin/touching_bodies.h>

namespace ifem {

namespace {

/// Contact is stiff at a node if it resists this many times as much as all else. GMRES soon makes
/// up for less.
constexpr double min_stiffness_ratio = 4;

/// A Link is an entry of the Jacobian between two thin bodies, or within one.
struct Link {
  unsigned int body, row, other, column;
  double value;
};

template <int dim>
std::vector<Link> collect_links(const Configuration<dim> &state,
                                const std::vector<unsigned int> &bodies, const Links &links,
                                const double alpha, LocalVector &direction, LocalVector &output) {
  std::map<unsigned int, unsigned int> by_end;
  for (const unsigned int s : bodies)
    by_end[thin_body(state.spaces, s).indices.end] = s;
  const auto body_of = [&](const unsigned int index) -> std::optional<unsigned int> {
    const auto next = by_end.upper_bound(index);
    if (next == by_end.end() || index < thin_body(state.spaces, next->second).indices.displacement)
      return std::nullopt;
    return next->second;
  };

  std::vector<Link> result;
  links([&](const Patch &patch) {
    if (std::any_of(patch.rows.begin(), patch.rows.end(), body_of))
      patch.visit_entries(
          state.unknowns(direction, alpha), direction, output,
          [&](const unsigned int row, const unsigned int column, const double value) {
            const std::optional<unsigned int> body = body_of(row), other = body_of(column);
            if (body && other)
              result.push_back({*body, row, *other, column, value});
          });
  });
  return result;
}

} // namespace

template <int dim>
TouchingBodies<dim>::TouchingBodies(const Configuration<dim> &state,
                                    const std::vector<unsigned int> &candidates, const Links &links,
                                    const double alpha, LocalVector &direction,
                                    LocalVector &output) {
  const Discretization<dim> &spaces = state.spaces;
  const std::vector<Link> all = collect_links(state, candidates, links, alpha, direction, output);

  std::map<std::pair<unsigned int, unsigned int>, double> diagonal;
  for (const Link &link : all)
    if (link.row == link.column)
      diagonal[{link.body, link.row}] -= link.value;
  std::vector<double> n_stiff_rows(spaces.bodies.size());
  for (const auto &[place, stiffness] : diagonal) {
    const ThinBody<dim> &body = thin_body(spaces, place.first);
    const double impedance =
        alpha * body.area / body.mesh.nodes.size() / own_mobility(state, body, alpha);
    n_stiff_rows[place.first] += stiffness > min_stiffness_ratio * impedance ? 1 : 0;
  }
  spaces.ranks.sum_in_place(n_stiff_rows);

  std::map<unsigned int, ThinRows> rows;
  int n_rows = 0;
  for (const unsigned int s : candidates)
    if (n_stiff_rows[s] > 0) {
      const ThinBody<dim> &body = thin_body(spaces, s);
      rows.try_emplace(s, spaces.layout(), body);
      offsets[s] = n_rows;
      n_rows += static_cast<int>(body.indices.end - body.indices.displacement);
    }

  for (const Link &link : all)
    if (has(link.body) && has(link.other))
      visit_at_masters(spaces.layout(), link.row, link.column, link.value,
                       [&](const unsigned int row, const unsigned int column, const double value) {
                         const ThinRows &own = rows.at(link.body);
                         if (!own.is_held(row))
                           entries.add(offsets[link.body] + own.number(row),
                                       offsets[link.other] + rows.at(link.other).number(column),
                                       value);
                       });
}

template <int dim>
void TouchingBodies<dim>::add_block(const unsigned int body, const MatrixEntries &block) {
  const int offset = offsets.at(body);
  for (std::size_t k = 0; k < block.values.size(); ++k)
    entries.add(offset + block.rows[k], offset + block.columns[k], block.values[k]);
  for (const int row : block.own_rows)
    entries.own_rows.push_back(offset + row);
}

template class TouchingBodies<2>;
template class TouchingBodies<3>;

} // namespace ifem
