#include <ifem/solvers/multigrid/cell_inverses.h>

#include <cmath>

namespace ifem {

namespace {

constexpr unsigned int pack = Pack::size();

/// For Legendre's polynomials on [0, 1]: the integral of the square of each, and that of the square
/// of its derivative over the first.
constexpr std::array<double, 3> squares = {1, 1. / 3, 1. / 5}, slopes = {0, 12, 60};

/// The derivative of each next polynomial is this multiple of the polynomial.
constexpr std::array<double, 2> derivatives = {2, 6};

/// Calls `visit(direction, velocity's polynomial, factor)` for each part of a polynomial of the
/// divergence.
template <typename Visit>
[[gnu::always_inline]] inline void for_each_part(const unsigned int dim, const unsigned int i,
                                                 const Visit &visit) {
  for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= 3)
    if (const unsigned int degree = i / stride % 3; degree < 2)
      visit(d, i + stride, derivatives[degree]);
}

/// Each node's part of the diagonal of the mass matrix, on a line.
constexpr std::array<double, 3> even_shares = {1. / 6, 2. / 3, 1. / 6};

std::vector<unsigned int> ghosts_among(const Partition &nodes, std::vector<unsigned int> numbers) {
  const auto is_no_ghost = [&](const unsigned int number) {
    return number == CellInverses::no_node || nodes.is_own(number);
  };
  numbers.erase(std::remove_if(numbers.begin(), numbers.end(), is_no_ghost), numbers.end());
  std::sort(numbers.begin(), numbers.end());
  numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
  return numbers;
}

/// Calls `transform(first, middle, last)` on each line of three values, in one direction after the
/// other.
template <std::size_t stride = 1, std::size_t n, typename Transform>
[[gnu::always_inline]] inline void on_lines(std::array<Pack, n> &values,
                                            const Transform &transform) {
  for (std::size_t outer = 0; outer < n; outer += 3 * stride)
    for (std::size_t i = outer; i < outer + stride; ++i)
      transform(values[i], values[i + stride], values[i + 2 * stride]);
  if constexpr (3 * stride < n)
    on_lines<3 * stride>(values, transform);
}

} // namespace

CellInverses::CellInverses(const Partition &nodes, const unsigned int dim,
                           const std::vector<unsigned int> &numbers)
    : dim(dim), n_nodes(dim == 2 ? 9 : 27), halo(nodes, ghosts_among(nodes, numbers)),
      penalties(numbers.size() / n_nodes), masses(halo.size() + 1), sources(pack * masses.size()),
      sums(sources), cell_masses(numbers.size() / n_nodes) {
  entries.reserve(numbers.size());
  for (const unsigned int number : numbers)
    entries.push_back({number == no_node ? halo.size() : halo.place(number), 0, 0});
}

/// On a distorted cell the nodes' masses differ from those on a box. A diagonal scaling makes up
/// for that.
void CellInverses::set_cell(const unsigned int cell, const double mass,
                            const std::array<double, 3> &stiffness,
                            const std::vector<double> &mass_shares) {
  for (unsigned int i = 0; i < n_nodes; ++i) {
    double square = 1, eigenvalue = mass, even_share = 1;
    for (unsigned int d = 0, rest = i; d < dim; ++d, rest /= 3) {
      square *= squares[rest % 3];
      eigenvalue += stiffness[d] * slopes[rest % 3];
      even_share *= even_shares[rest % 3];
    }
    Entry &entry = entries[static_cast<std::size_t>(cell) * n_nodes + i];
    masses[entry.place] += mass * mass_shares[i];
    // Both are relative to the cell's mass, so that single precision holds them in any units.
    entry.weight = static_cast<float>(std::sqrt(mass_shares[i] * even_share));
    entry.inverse_eigenvalue = static_cast<float>(mass / (square * eigenvalue));
  }
  cell_masses[cell] = mass;
  penalties[cell].reset();
}

void CellInverses::penalize(const unsigned int cell, const double integral,
                            const std::array<std::array<double, 3>, 3> &axes) {
  Penalty &penalty = penalties[cell].emplace();
  std::array<double, 3> axis_squares{};
  for (unsigned int d = 0; d < dim; ++d)
    for (unsigned int e = 0; e < dim; ++e) {
      const double entry = std::sqrt(integral / cell_masses[cell]) * axes[d][e];
      penalty.axes[d][e] = static_cast<float>(entry);
      axis_squares[d] += entry * entry;
    }
  const Entry *own = &entries[static_cast<std::size_t>(cell) * n_nodes];
  for (unsigned int i = 0; i < n_nodes; ++i) {
    double denominator = 1;
    for (unsigned int d = 0, rest = i; d < dim; ++d, rest /= 3)
      denominator /= squares[rest % 3];
    for_each_part(dim, i, [&](const unsigned int d, const unsigned int k, const double factor) {
      denominator += factor * factor * axis_squares[d] * own[k].inverse_eigenvalue;
    });
    penalty.inverse_denominators[i] = static_cast<float>(1 / denominator);
  }
}

void CellInverses::finish() {
  halo.add_back(masses.data(), 1);
  inverse_masses.resize(halo.partition.own_size());
  for (std::size_t i = 0; i < inverse_masses.size(); ++i)
    inverse_masses[i] = 1 / masses[i];
  std::fill(masses.begin(), masses.end(), 0);
}

template <unsigned int fixed_dim>
void CellInverses::add_cells() {
  constexpr unsigned int n = fixed_dim == 2 ? 9 : 27;
  for (std::size_t c = 0; c < cell_masses.size(); ++c) {
    const Entry *own = &entries[c * n];
    std::array<Pack, n> values;
    for (unsigned int i = 0; i < n; ++i)
      values[i] = (cell_masses[c] * own[i].weight) * load_pack(&sources[pack * own[i].place]);
    // At the three nodes the polynomials are (1, 1, 1), (-1, 0, 1) and (1, -1/2, 1).
    on_lines(values, [](Pack &first, Pack &middle, Pack &last) {
      const Pack ends = first + last, slope = last - first;
      first = ends + middle;
      last = ends - 0.5 * middle;
      middle = slope;
    });
    for (unsigned int i = 0; i < n; ++i)
      values[i] *= static_cast<double>(own[i].inverse_eigenvalue);
    if (const std::optional<Penalty> &penalty = penalties[c]) {
      std::array<Pack, fixed_dim> axes;
      for (unsigned int d = 0; d < fixed_dim; ++d)
        axes[d] = load_pack(penalty->axes[d].data());
#pragma GCC unroll 26
      for (unsigned int i = 0; i < n - 1; ++i) {
        Pack sum = 0;
        for_each_part(fixed_dim, i, [&](const auto d, const auto k, const double factor) {
          sum += factor * axes[d] * values[k];
        });
        const double share = reduce(sum) * penalty->inverse_denominators[i];
        for_each_part(fixed_dim, i, [&](const auto d, const auto k, const double factor) {
          values[k] -= (share * own[k].inverse_eigenvalue) * (factor * axes[d]);
        });
      }
    }
    on_lines(values, [](Pack &first, Pack &middle, Pack &last) {
      const Pack ends = first + last, slope = middle;
      middle = first - 0.5 * last;
      first = ends - slope;
      last = ends + slope;
    });
    for (unsigned int i = 0; i < n; ++i) {
      double *sum = &sums[pack * own[i].place];
      store_pack(load_pack(sum) + static_cast<double>(own[i].weight) * values[i], sum);
    }
  }
}

void CellInverses::apply(const BlockVector &rhs, BlockVector &x) {
  for (std::size_t i = 0; i < inverse_masses.size(); ++i)
    for (unsigned int d = 0; d < dim; ++d)
      sources[pack * i + d] = inverse_masses[i] * rhs[dim * i + d];
  halo.fetch(sources.data(), pack);
  std::fill(sums.begin(), sums.end(), 0);
  if (dim == 2)
    add_cells<2>();
  else
    add_cells<3>();
  halo.add_back(sums.data(), pack);
  for (std::size_t i = 0; i < inverse_masses.size(); ++i)
    for (unsigned int d = 0; d < dim; ++d)
      x[dim * i + d] = inverse_masses[i] * sums[pack * i + d];
}

std::vector<bool> CellInverses::cells_with(const std::vector<unsigned int> &own_nodes) const {
  std::vector<double> marks(halo.size() + 1);
  for (const unsigned int node : own_nodes)
    marks[node] = 1;
  halo.fetch(marks.data(), 1);
  std::vector<bool> result(cell_masses.size());
  for (std::size_t k = 0; k < entries.size(); ++k)
    if (marks[entries[k].place] != 0)
      result[k / n_nodes] = true;
  return result;
}

} // namespace ifem
