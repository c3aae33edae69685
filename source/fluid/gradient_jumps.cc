#include <ifem/fluid/gradient_jumps.h>
#include <ifem/fluid/stabilization.h>
#include <ifem/geometry/tabulate.h>

namespace ifem {

namespace {

/// The integral is a sum over the nodes of the finer cell's face. Between boxes of one size, the
/// jump there involves only the line of nodes across the face.
template <int dim>
class GradientJumps : public TermOf<dim, GradientJumps<dim>> {
public:
  explicit GradientJumps(const Configuration<dim> &state) : TermOf<dim, GradientJumps>(state) {}

  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> & /*notes*/) override {
    const FluidSpace<dim> &fluid = spaces.fluid;
    const double density = state.pure_fluid.convected_density;
    is_tabulated.resize(fluid.n_owned_cells);
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
      if (is_tabulated[c])
        continue;
      const double h = fluid.cells[c].max_length(), speed = max_speed(c, start.y);
      is_tabulated[c] = density * h * speed >
                        spaces.input.method.gradient_jump_reynolds * viscosity_at(state, speed / h);
      for (unsigned int k = 0; is_tabulated[c] && k < fluid.neighbors[c].size(); ++k)
        if (const unsigned int other = fluid.neighbors[c][k];
            std::pair(fluid.levels[c], fluid.global_cell_indices[c]) >
            std::pair(fluid.levels[other], fluid.global_cell_indices[other]))
          add_face(c, fluid.neighbor_faces[c][k], other);
    }

    // The power of the degree is Burman and Ern's.
    const double constant =
        spaces.input.method.gradient_jump_penalty * std::pow(2. / fluid.degree, 3.5);
    active.clear();
    for (const Point &point : points) {
      double square = 0;
      for (const unsigned int dof : point.dofs)
        square += start.y[dof] * start.y[dof];
      const double speed = std::sqrt(square);
      const double excess = density * point.h * speed - spaces.input.method.gradient_jump_reynolds *
                                                            viscosity_at(state, speed / point.h);
      if (excess > 0)
        active.push_back({point.first, point.last,
                          constant * point.h * excess * point.area * wetted(point.cell) *
                              wetted(point.neighbor)});
    }
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (const Row &row : active) {
      const Tensor<1, dim> force =
          row.factor * jump(row, is_dual<Number> ? unknowns.direction : unknowns.y);
      for (std::size_t k = row.first; k < row.last; ++k)
        for (int d = 0; d < dim; ++d)
          output[entries[k].dofs[d]] += entries[k].slope * force[d];
    }
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    double power = 0;
    for (const Row &row : active)
      power += row.factor * jump(row, state.y.data()).norm_square();
    measures.energy.dissipation += power;
    measures.artificial_dissipation += power;
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  using NodeDofs = std::array<unsigned int, dim>;

  /// A node's part in a jump.
  struct Entry {
    NodeDofs dofs;
    double slope;
  };

  /// A node of a face, with the range of its entries.
  struct Point {
    unsigned int cell, neighbor;
    NodeDofs dofs;
    double h, area;
    std::size_t first, last;
  };

  struct Row {
    std::size_t first, last;
    double factor;
  };

  Tensor<1, dim> jump(const Row &row, const double *velocity) const {
    Tensor<1, dim> sum;
    for (std::size_t k = row.first; k < row.last; ++k)
      for (int d = 0; d < dim; ++d)
        sum[d] += entries[k].slope * velocity[entries[k].dofs[d]];
    return sum;
  }

  NodeDofs node_dofs(const unsigned int c, const unsigned int node) const {
    NodeDofs dofs;
    std::copy_n(spaces.fluid.dofs(c) + dim * node, dim, dofs.begin());
    return dofs;
  }

  double max_speed(const unsigned int c, const double *y) const {
    double maximum = 0;
    for (unsigned int i = 0; i < spaces.fluid.nodes_per_cell; ++i) {
      double square = 0;
      for (const unsigned int dof : node_dofs(c, i))
        square += y[dof] * y[dof];
      maximum = std::max(maximum, square);
    }
    return std::sqrt(maximum);
  }

  /// Returns the part of a cell outside the sharp bodies, whose ghost penalty damps the same jumps.
  double wetted(const unsigned int c) const { return std::max(1 - state.dry_fraction(c), 0.); }

  void add_face(const unsigned int c, const unsigned int face, const unsigned int other) {
    const FluidSpace<dim> &fluid = spaces.fluid;
    const CellMap<dim> &own_map = fluid.resting_cell(c), &other_map = fluid.resting_cell(other);
    const double h =
        std::min(own_map.length(face / 2), other_map.length(fluid.face_towards(other, c) / 2));
    std::vector<Simd> values(fluid.nodes_per_cell), other_values(values);
    std::vector<Tensor<1, dim, Simd>> gradients(values.size()), other_gradients(values.size());
    for (const RuleBatch<dim> &batch : fluid.face_nodes[face]) {
      const Frame<dim> frame = own_map.frame(batch.shapes);
      tabulate(batch.shapes, frame, values, gradients);
      const Tensor<1, dim, Simd> shift(fluid.shift_towards(c, other));
      const Shapes<dim> shapes(fluid.degree, other_map.invert(frame.position + shift));
      tabulate(shapes, other_map.frame(shapes), other_values, other_gradients);
      for (unsigned int l = 0; l < batch.size; ++l) {
        const Tensor<1, dim> area = lane(frame.face_area(face), l), normal = area / area.norm();
        Point point{c, other, {}, h, batch.weight[l] * area.norm(), entries.size(), 0};
        for (unsigned int i = 0; i < values.size(); ++i) {
          if (values[i][l] > 0.5)
            point.dofs = node_dofs(c, i);
          add_entry(point, node_dofs(c, i), lane(gradients[i], l) * normal);
          add_entry(point, node_dofs(other, i), -(lane(other_gradients[i], l) * normal));
        }
        point.last = entries.size();
        points.push_back(point);
      }
    }
  }

  void add_entry(const Point &point, const NodeDofs &dofs, const double slope) {
    // Most slopes are zero but for round-off.
    if (std::abs(slope) * point.h < 1e-9)
      return;
    const auto known = std::find_if(entries.begin() + point.first, entries.end(),
                                    [&](const Entry &entry) { return entry.dofs == dofs; });
    if (known == entries.end())
      entries.push_back({dofs, slope});
    else
      known->slope += slope;
  }

  /// For each owned cell, whether its faces are among the points. They are added once the flow is
  /// fast enough there.
  std::vector<bool> is_tabulated;
  std::vector<Entry> entries;
  std::vector<Point> points;
  /// The points that have the term in this step.
  std::vector<Row> active;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_gradient_jumps(const Configuration<dim> &state) {
  return std::make_unique<GradientJumps<dim>>(state);
}

template std::unique_ptr<Term<2>> make_gradient_jumps(const Configuration<2> &);
template std::unique_ptr<Term<3>> make_gradient_jumps(const Configuration<3> &);

} // namespace ifem
