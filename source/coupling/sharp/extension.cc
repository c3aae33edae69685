#include <ifem/coupling/cover.h>
#include <ifem/coupling/moving_facets.h>
#include <ifem/coupling/sharp/extension.h>

#include <deal.II/base/utilities.h>

namespace ifem {

namespace {

template <int dim>
class Extension : public TermOf<dim, Extension<dim>> {
public:
  Extension(const Configuration<dim> &state, std::vector<unsigned int> bodies)
      : TermOf<dim, Extension>(state), bodies(std::move(bodies)), cover(state, this->bodies),
        velocity_matrices(state.spaces.fluid, JumpMatrices<dim>::velocity),
        pressure_matrices(state.spaces.fluid, JumpMatrices<dim>::pressure) {}

  void follow_overlaps() override {
    const Profile::Scope scope(state.profile, "overlap");
    cover.follow_overlaps();
    const std::vector<CellPair> pairs = find_cut_faces(state, bodies);
    const auto on_velocity = velocity_matrices.of(pairs), on_pressure = pressure_matrices.of(pairs);
    faces.clear();
    for (std::size_t i = 0; i < pairs.size(); ++i)
      faces.emplace_back(pairs[i], Face{thickness(pairs[i]), on_velocity[i], on_pressure[i],
                                        permeability(pairs[i])});
  }

  void linearize() override { cover.linearize(); }

  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> & /*notes*/) override {
    double speed = spaces.mean_speed(start.y);
    for (const unsigned int s : bodies)
      speed = std::max(speed, spaces.bodies[s]->surface_speed(spaces.ranks, start.y));
    momentum = state.pure_fluid.convected_density * spaces.ranks.max(speed);
  }

  double max_step() const override {
    double cells_a_time = 0;
    for (const unsigned int s : bodies)
      for (const InterfaceBatch<dim> &batch : state.overlaps[s].interface) {
        const Simd flux =
            MovingFacets<dim, Simd>(state, state.unknowns(), s, batch).velocity * batch.area;
        const Tensor<1, dim, Simd> across =
            spaces.fluid.cells[batch.cell].inverse_jacobian_at(batch.reference) * batch.area;
        cells_a_time =
            std::max(cells_a_time,
                     hmax(abs(flux) * sqrt(across * across) /
                          max(batch.area * batch.area, Simd(std::numeric_limits<double>::min()))));
      }
    return spaces.input.method.cells_per_step / spaces.ranks.max(cells_a_time);
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    if constexpr (is_dual<Number>)
      cover.vary(unknowns.direction);
    std::vector<unsigned int> dofs;
    for (const auto &[pair, face] : faces) {
      add_velocity_jump(unknowns, pair, face, dofs, output);
      spaces.fluid.pressure_dofs(pair.first, pair.second, dofs);
      add_jump(
          *face.pressure_matrix, dofs, Number(-pressure_factor<Number>(pair, face)),
          [&](const unsigned int i) { return unknowns.value(i); }, output);
    }
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    LocalVector local = spaces.layout().make_local();
    add_terms(state.unknowns(), local);
    std::vector<unsigned int> dofs;
    for (const auto &entry : faces) {
      spaces.fluid.pressure_dofs(entry.first.first, entry.first.second, dofs);
      for (const unsigned int i : dofs)
        measures.energy.dissipation -= std::exchange(local[i], 0) * state.y[i];
    }
    measures.energy.dissipation +=
        std::inner_product(local.begin(), local.end(), state.y.begin(), 0.);
  }

  void visit_tied_cells(double /*alpha*/,
                        const std::function<void(unsigned int, double)> &visit) const override {
    for (const unsigned int s : bodies)
      for (const OverlappedCell &part : state.overlaps[s].cells)
        if (part.cell < spaces.fluid.n_owned_cells)
          visit(part.cell, 0);
  }

  std::vector<CellJump> velocity_jumps(const double alpha) const override {
    std::vector<CellJump> jumps;
    for (const auto &[pair, face] : faces)
      jumps.push_back({pair.first, pair.second, face.velocity_matrix,
                       velocity_factor<Simd>(pair)[0] *
                           (velocity_stiffness(face) + alpha * state.pure_fluid.density)});
    return jumps;
  }

  std::vector<CellJump> pressure_jumps() const override {
    std::vector<CellJump> jumps;
    for (const auto &[pair, face] : faces)
      jumps.push_back(
          {pair.first, pair.second, face.pressure_matrix, pressure_factor<Simd>(pair, face)[0]});
    return jumps;
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  struct Face {
    double h;
    const std::vector<double> *velocity_matrix, *pressure_matrix;
    double permeability;
  };

  /// All components share one pass over the matrix. `dofs` is room to work in.
  template <typename Number>
  [[gnu::flatten]] void add_velocity_jump(const Unknowns<Number> &unknowns, const CellPair &pair,
                                          const Face &face, std::vector<unsigned int> &dofs,
                                          LocalVector &output) const {
    const FluidSpace<dim> &fluid = spaces.fluid;
    const std::size_t n = 2 * fluid.nodes_per_cell;
    dofs.assign(fluid.dofs(pair.first), fluid.pressure_dofs(pair.first));
    dofs.insert(dofs.end(), fluid.dofs(pair.second), fluid.pressure_dofs(pair.second));
    dofs.resize(dim * n + n_lanes, dofs[0]);

    constexpr auto anywhere = std::experimental::element_aligned;
    std::array<double, 2 * dim * dealii::Utilities::pow(max_nodes_1d, dim) + n_lanes> values;
    const Number factor = velocity_factor<Number>(pair);
    const double stiffness = velocity_stiffness(face);
    for (std::size_t j = 0; j < dim * n; j += n_lanes) {
      const auto dof = [&](const unsigned int l) { return dofs[j + l]; };
      const Number jump = stiffness * unknowns.gather_value(dof) +
                          state.pure_fluid.density * unknowns.gather_rate(dof);
      result_of(Number(factor * jump)).copy_to(&values[j], anywhere);
    }

    // The last rows may overlap those before.
    constexpr std::size_t n_batches = n_lanes > 4 ? 2 : 3, height = n_batches * n_lanes;
    IFEM_ASSERT(n >= height);
    for (std::size_t done = 0; done < n;) {
      const std::size_t first = std::min(done, n - height);
      std::array<std::array<Simd, n_batches>, dim> sums{};
      const double *column = face.velocity_matrix->data() + first;
      for (std::size_t j = 0; j < n; ++j, column += n)
        for (std::size_t b = 0; b < n_batches; ++b)
          for (int d = 0; d < dim; ++d)
            sums[d][b] += values[dim * j + d] * Simd(column + b * n_lanes, anywhere);
      std::array<std::array<double, height>, dim> rows;
      for (std::size_t b = 0; b < n_batches; ++b)
        for (int d = 0; d < dim; ++d)
          sums[d][b].copy_to(&rows[d][b * n_lanes], anywhere);
      for (; done < first + height; ++done)
        for (int d = 0; d < dim; ++d)
          output[dofs[dim * done + d]] += rows[d][done - first];
    }
  }

  /// Of the finer cell across the face.
  double thickness(const CellPair &pair) const {
    const FluidSpace<dim> &fluid = spaces.fluid;
    const auto across = [&](const unsigned int cell, const unsigned int other) {
      return fluid.cells[cell].length(fluid.face_towards(cell, other) / 2);
    };
    return std::min(across(pair.first, pair.second), across(pair.second, pair.first));
  }

  /// It is large where one cell has solid and the other fluid.
  template <typename Number>
  Number velocity_factor(const CellPair &pair) const {
    const MethodConstants &method = spaces.input.method;
    const Number a = cover.template of_cell<Number>(pair.first),
                 b = cover.template of_cell<Number>(pair.second);
    return method.velocity_ghost_penalty *
           (a * (1.0 - b) + b * (1.0 - a) + method.velocity_extension * (a + b));
  }

  double velocity_stiffness(const Face &face) const {
    return (state.viscosity_at_bodies / face.h + momentum) / face.h;
  }

  /// Returns the part of the pressure's penalty that acts on a face, through which it carries mass.
  /// A trace stays across a tight wall, so that every cell keeps an equation. Where two such walls
  /// meet, the cells have fluid on both sides, and need more than that.
  double permeability(const CellPair &pair) const {
    constexpr double trace = 1e-10, at_seams = 0.01;
    return state.are_parted(pair.first, pair.second) ? trace
           : state.is_seam(pair.first, pair.second)  ? at_seams
                                                     : 1;
  }

  template <typename Number>
  Number pressure_factor(const CellPair &pair, const Face &face) const {
    return face.permeability * spaces.input.method.pressure_ghost_penalty /
           ghost_viscosity(state, momentum, face.h) *
           (cover.template wetted<Number>(pair) + spaces.input.method.ghost_extension) *
           (cover.template of_cell<Number>(pair.first) +
            cover.template of_cell<Number>(pair.second));
  }

  const std::vector<unsigned int> bodies;
  mutable Cover<dim> cover;
  JumpMatrices<dim> velocity_matrices, pressure_matrices;
  std::vector<std::pair<CellPair, Face>> faces;
  /// rho U, with the greatest root mean square of the velocity, in the fluid or on a surface, at
  /// the start of the step.
  double momentum = 0;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_extension(const Configuration<dim> &state,
                                          const std::vector<unsigned int> &bodies) {
  return std::make_unique<Extension<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_extension(const Configuration<2> &,
                                                 const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_extension(const Configuration<3> &,
                                                 const std::vector<unsigned int> &);

} // namespace ifem
