#include <ifem/coupling/cut_faces.h>
#include <ifem/coupling/wall_extension.h>
#include <ifem/domain/cut/moving_cells.h>

namespace ifem {

namespace {

/// The penalty on the velocity is a sum over the nodes beside each face, of the square of what the
/// polynomial of the cell beyond misses there. Between cells of one size that is a third difference
/// along the line of nodes.
template <int dim>
class WallExtension : public TermOf<dim, WallExtension<dim>> {
public:
  explicit WallExtension(const Configuration<dim> &state)
      : TermOf<dim, WallExtension>(state), fluid(state.spaces.fluid), nodes(node_rule<dim>(2)),
        pressure_matrices(fluid, JumpMatrices<dim>::pressure) {
    std::vector<CellPair> pairs;
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
      for (const unsigned int other : fluid.neighbors[c])
        if (fluid.global_cell_indices[c] < fluid.global_cell_indices[other] &&
            (state.beyond_walls[c] != nullptr || state.beyond_walls[other] != nullptr))
          pairs.emplace_back(c, other);
    const auto matrices = pressure_matrices.of(pairs);
    for (std::size_t i = 0; i < pairs.size(); ++i)
      add_face(pairs[i], matrices[i]);
  }

  /// The pressure is linear in real coordinates, so its jumps change as the cells move.
  void update() override {
    if (fluid.moving == nullptr || std::exchange(time, fluid.moving->time) == fluid.moving->time)
      return;
    std::vector<CellPair> pairs;
    pairs.reserve(faces.size());
    for (const Face &face : faces)
      pairs.push_back(face.cells);
    const auto matrices = pressure_matrices.of(pairs);
    for (std::size_t i = 0; i < faces.size(); ++i)
      faces[i].matrix = matrices[i];
  }

  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> & /*notes*/) override {
    momentum = state.pure_fluid.convected_density * spaces.mean_speed(start.y);
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    const double density = state.pure_fluid.density;
    for (const Face &face : faces) {
      if constexpr (is_dual<Number>)
        add_velocity_rows(face, stiffness(face) + unknowns.alpha * density, unknowns.direction,
                          output);
      else {
        add_velocity_rows(face, stiffness(face), unknowns.y, output);
        add_velocity_rows(face, density, unknowns.y_dot, output);
      }
      add_pressure_rows(face, is_dual<Number> ? unknowns.direction : unknowns.y, output);
    }
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    LocalVector local = spaces.layout().make_local();
    double power = 0;
    for (const Face &face : faces) {
      add_pressure_rows(face, state.y.data(), local);
      for (std::size_t r = face.first_row; r < face.last_row; ++r) {
        const double square = rows[r].weight * jump(r, state.y.data()).norm_square();
        power += stiffness(face) * square;
        measures.energy.kinetic += 0.5 * state.pure_fluid.density * square;
      }
    }
    power -= std::inner_product(local.begin(), local.end(), state.y.begin(), 0.);
    measures.energy.dissipation += power;
    measures.artificial_dissipation += power;
  }

  std::vector<CellJump> pressure_jumps() const override {
    std::vector<CellJump> jumps;
    jumps.reserve(faces.size());
    for (const Face &face : faces)
      jumps.push_back({face.cells.first, face.cells.second, face.matrix, pressure_factor(face)});
    return jumps;
  }

  void visit_nodal_jumps(const double alpha, const NodalJumpVisitor &visit) const override {
    NodalJump own;
    for (const Face &face : faces)
      for (std::size_t r = face.first_row; r < face.last_row; ++r) {
        own.dofs.clear();
        own.weights.clear();
        for (unsigned int k = rows[r].first; k < rows[r + 1].first; ++k) {
          own.dofs.push_back(entries[k].dof);
          own.weights.push_back(entries[k].weight);
        }
        own.factor = rows[r].weight * (stiffness(face) + alpha * state.pure_fluid.density);
        visit(own);
      }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// This is a node's part in a jump. The components of a node have consecutive dofs, and single
  /// precision holds the weights exactly.
  struct Entry {
    unsigned int dof;
    float weight;
  };
  /// The entries of a jump end where those of the next begin.
  struct Row {
    unsigned int first;
    float weight;
  };
  struct Face {
    CellPair cells;
    /// These are the thickness of the finer cell, and the greater of the parts without fluid.
    double h, outside;
    const std::vector<double> *matrix;
    std::size_t first_row, last_row;
  };

  void add_face(const CellPair &cells, const std::vector<double> *matrix) {
    const auto [fine, coarse] = fluid.levels[cells.first] < fluid.levels[cells.second]
                                    ? CellPair(cells.second, cells.first)
                                    : cells;
    const auto outside = [&](const unsigned int c) {
      return state.beyond_walls[c] != nullptr ? state.beyond_walls[c]->fraction : 0;
    };
    Face face{cells,
              fluid.resting_cell(fine).length(fluid.face_towards(fine, coarse) / 2),
              std::max(outside(fine), outside(coarse)),
              matrix,
              rows.size() - 1,
              0};
    // Two cells with little fluid are tied weakly, or a layer of them would be as stiff as a plate.
    const MethodConstants &method = spaces.input.method;
    const double a = outside(fine), b = outside(coarse);
    const double weight = method.wall_ghost_penalty * fluid.resting_cell(fine).volume() *
                          (a * (1 - b) + b * (1 - a) + method.velocity_extension * (a + b));
    add_rows(fine, coarse, 0.5, weight);
    if (fluid.levels[fine] == fluid.levels[coarse])
      add_rows(coarse, fine, 0.5, weight);
    else
      add_rows(fine, coarse, 1, weight / 4);
    face.last_row = rows.size() - 1;
    faces.push_back(face);
  }

  /// Adds a row for each node of a cell that is at some depth from the face towards another.
  void add_rows(const unsigned int cell, const unsigned int other, const double depth,
                const double weight) {
    const unsigned int face = fluid.face_towards(cell, other);
    for (unsigned int b = 0; b < nodes.size(); ++b) {
      Tensor<1, dim, Simd> beyond = fluid.resting_cell(other).invert(
          fluid.resting_cell(cell).frame(nodes[b].shapes).position);
      for (int d = 0; d < dim; ++d)
        beyond[d] = round(4 * beyond[d]) / 4;
      const Shapes<dim> shapes(2, beyond);
      for (unsigned int l = 0; l < nodes[b].size; ++l) {
        const Tensor<1, dim> x = lane(nodes[b].shapes.reference, l);
        if (std::abs(x[face / 2] - face % 2) != depth)
          continue;
        double simpson = weight;
        for (unsigned int d = 0; d < dim; ++d)
          simpson *= d == face / 2 ? 1 : x[d] == 0.5 ? 2. / 3 : 1. / 6;
        entries.push_back({fluid.dofs(cell)[dim * (b * n_lanes + l)], -1});
        for (unsigned int i = 0; i < fluid.nodes_per_cell; ++i)
          if (const double value = shape_value(shapes, i)[l]; value != 0)
            entries.push_back({fluid.dofs(other)[dim * i], static_cast<float>(value)});
        rows.back().weight = static_cast<float>(simpson);
        rows.push_back({static_cast<unsigned int>(entries.size()), 0});
      }
    }
  }

  Tensor<1, dim> jump(const std::size_t r, const double *velocity) const {
    Tensor<1, dim> sum;
    for (unsigned int k = rows[r].first; k < rows[r + 1].first; ++k)
      for (int d = 0; d < dim; ++d)
        sum[d] += entries[k].weight * velocity[entries[k].dof + d];
    return sum;
  }

  void add_velocity_rows(const Face &face, const double factor, const double *velocity,
                         LocalVector &output) const {
    for (std::size_t r = face.first_row; r < face.last_row; ++r) {
      const Tensor<1, dim> force = factor * rows[r].weight * jump(r, velocity);
      for (unsigned int k = rows[r].first; k < rows[r + 1].first; ++k)
        for (int d = 0; d < dim; ++d)
          output[entries[k].dof + d] += entries[k].weight * force[d];
    }
  }

  void add_pressure_rows(const Face &face, const double *pressure, LocalVector &output) const {
    constexpr std::size_t m = dim + 1;
    const std::array<unsigned int, 2> firsts = {*fluid.pressure_dofs(face.cells.first),
                                                *fluid.pressure_dofs(face.cells.second)};
    const double factor = pressure_factor(face), *column = face.matrix->data();
    std::array<double, 2 * m> sums{};
    for (std::size_t j = 0; j < 2 * m; ++j, column += 2 * m)
      for (std::size_t i = 0; i < 2 * m; ++i)
        sums[i] += column[i] * pressure[firsts[j / m] + j % m];
    for (std::size_t i = 0; i < 2 * m; ++i)
      output[firsts[i / m] + i % m] -= factor * sums[i];
  }

  double stiffness(const Face &face) const {
    return (state.viscosity_at_bodies / face.h + momentum) / face.h;
  }

  double pressure_factor(const Face &face) const {
    return spaces.input.method.pressure_ghost_penalty * face.outside /
           ghost_viscosity(state, momentum, face.h);
  }

  const FluidSpace<dim> &fluid;
  const BatchRule<dim> nodes;
  JumpMatrices<dim> pressure_matrices;
  std::vector<Face> faces;
  std::vector<Row> rows = {{0, 0}};
  std::vector<Entry> entries;
  /// This is rho U, with the root mean square of the velocity at the start of the step.
  double momentum = 0;
  /// This is the time of the matrices, if the mesh moves.
  std::optional<double> time;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_wall_extension(const Configuration<dim> &state) {
  return std::make_unique<WallExtension<dim>>(state);
}

template std::unique_ptr<Term<2>> make_wall_extension(const Configuration<2> &);
template std::unique_ptr<Term<3>> make_wall_extension(const Configuration<3> &);

} // namespace ifem
