#include <ifem/bodies/shell/shell_batch.h>
#include <ifem/bodies/shell/shell_elasticity.h>
#include <ifem/bodies/thin/thin_cells.h>

#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

template <int dim>
class ShellElasticity : public TermOf<dim, ShellElasticity<dim>> {
public:
  ShellElasticity(const Configuration<dim> &state, const ShellBody<dim> &body)
      : TermOf<dim, ShellElasticity>(state), body(body), indices(body.indices),
        batches(ShellBatch<dim>::make(body, indices, body.owned.cells)) {
    for (const auto &edge : body.edges)
      if (edge.boundary != nullptr && edge.boundary->load != SolidBoundary::Load::none &&
          body.owned.has(edge.cell))
        for (const auto &[node, length] : body.edge_rule(edge))
          loads.push_back({node, length, edge.boundary, {}});
  }

  void update() override {
    const Profile::Scope scope(state.profile, "materials");
    for (ShellBatch<dim> &batch : batches)
      batch.evaluate(state.y.data(), state.time, false);
    for (EdgeLoad &load : loads)
      load.value =
          load.length * load.boundary->value.vector(body.mesh.nodes[load.node], state.time);
  }

  void linearize() override {
    const Profile::Scope scope(state.profile, "materials");
    for (ShellBatch<dim> &batch : batches)
      if (!batch.has_tangent)
        batch.evaluate(state.y.data(), state.time, true);
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (const ShellBatch<dim> &batch : batches)
      batch.subtract_forces(unknowns, output.data());
    if (!is_dual<Number>)
      for_each_preload(
          [&](const unsigned int index, const double force) { output[index] -= force; });
    for (const EdgeLoad &load : loads)
      for (int d = 0; d < dim; ++d)
        add_once(output[first_row(load) + d], force_of(load, unknowns)[d]);
  }

  void measure(const Vector &reactions, Measures<dim> &measures) const override {
    EnergyBalance &energy = measures.energy;
    for_each_preload([&](const unsigned int index, const double force) {
      energy.elastic += force * state.y[index];
    });
    for (const ShellBatch<dim> &batch : batches) {
      energy.elastic += batch.energy;
      if (!body.is_active)
        continue;
      // An active material supplies dW/dt at fixed deformation. Formulas need not hold before 0.
      const double step =
          (state.time < 1e-7 * body.whole.time.end ? 1e-7 : -1e-7) * body.whole.time.end;
      ShellBatch<dim> then = batch;
      then.evaluate(state.y.data(), state.time + step, false);
      energy.supply += (then.energy - batch.energy) / step;
    }
    for (const EdgeLoad &load : loads)
      for (int d = 0; d < dim; ++d)
        energy.supply +=
            lane(force_of(load, state.unknowns())[d], 0) * state.y_dot[first_row(load) + d];
    for (const auto &clamp : body.clamped_nodes)
      for (int d = 0; d < dim; ++d) {
        const unsigned int index = indices.bending + dim * clamp.first + d;
        if (const auto position = state.spaces.layout().owned_position(index))
          energy.supply -= reactions.begin()[*position] * state.y_dot[index];
      }
  }

  void visit_patches(const PatchVisitor &visit) const override {
    for (const EdgeLoad &load : loads) {
      Patch patch;
      Patch::append<dim>(patch.rows, first_row(load), std::array{0U});
      patch.columns = patch.rows;
      patch.add_terms = [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
        for (int d = 0; d < dim; ++d)
          add_once(output[first_row(load) + d], force_of(load, unknowns)[d]);
      };
      visit(patch);
    }
  }

  void visit_entries(double /*alpha*/, const EntryVisitor &visit) const override {
    for (const ShellBatch<dim> &batch : batches)
      batch.visit_entries(state.y.data(), visit);
  }

  /// An error in the balance of moments is worth a pair of forces on neighbouring nodes.
  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    const double area = body.area / body.mesh.nodes.size(), spacing = body.cell_length() / 2;
    std::fill_n(&scales[indices.bending], dim * body.mesh.nodes.size(),
                own_mobility(state, body, alpha) / (area * spacing));
    for (const auto &clamp : body.clamped_nodes)
      std::fill_n(&scales[indices.bending + dim * clamp.first], dim, alpha * body.size());
  }

private:
  using Term<dim>::state;

  /// This is a node's part of a traction or a moment on an edge. A moment in 2D has one component.
  struct EdgeLoad {
    unsigned int node;
    double length;
    const SolidBoundary *boundary;
    Tensor<1, dim> value;
  };

  template <typename Visit>
  void for_each_preload(const Visit &visit) const {
    if (!body.preloads.empty())
      for (const unsigned int node : body.owned.vertices)
        for (unsigned int i = dim * node; i < dim * (node + 1); ++i) {
          visit(indices.displacement + i, body.preloads[i]);
          visit(indices.bending + i, body.preloads[body.preloads.size() / 2 + i]);
        }
  }

  bool is_moment(const EdgeLoad &load) const {
    return load.boundary->load == SolidBoundary::Load::moment;
  }

  unsigned int first_row(const EdgeLoad &load) const {
    return (is_moment(load) ? indices.bending : indices.displacement) + dim * load.node;
  }

  /// Returns the force on a node's place, or for a moment on its director.
  template <typename Number>
  Tensor<1, dim, Number> force_of(const EdgeLoad &load, const Unknowns<Number> &unknowns) const {
    if (!is_moment(load))
      return Tensor<1, dim, Number>(Tensor<1, dim, Simd>(load.value));
    Axial<dim, Simd> moment;
    for (int k = 0; k < n_rotations<dim>; ++k)
      moment[k] = load.value[k];
    Tensor<1, dim, Number> director;
    for (int d = 0; d < dim; ++d)
      director[d] = body.directors[load.node][d] + unknowns.value(first_row(load) + d);
    return (skew<dim>(moment) * director) * Number(1.0 / (director * director));
  }

  const ShellBody<dim> &body;
  const ThinIndices &indices;
  std::vector<ShellBatch<dim>> batches;
  std::vector<EdgeLoad> loads;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_shell_elasticity(const Configuration<dim> &state,
                                                 const ShellBody<dim> &body) {
  return std::make_unique<ShellElasticity<dim>>(state, body);
}

template std::unique_ptr<Term<2>> make_shell_elasticity(const Configuration<2> &,
                                                        const ShellBody<2> &);
template std::unique_ptr<Term<3>> make_shell_elasticity(const Configuration<3> &,
                                                        const ShellBody<3> &);

} // namespace ifem
