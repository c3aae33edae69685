#include <ifem/coupling/sharp/far_sides.h>
#include <ifem/geometry/tabulate.h>

namespace ifem {

namespace {

/// How the weights change as a body moves is in the interface's term, as all swept volume is.
template <int dim>
class FarSides : public TermOf<dim, FarSides<dim>> {
public:
  FarSides(const Configuration<dim> &state, std::vector<unsigned int> bodies)
      : TermOf<dim, FarSides>(state), bodies(std::move(bodies)) {}

  void follow_overlaps() override {
    blocks.clear();
    for (const unsigned int s : bodies)
      for (const FarSide &side : state.overlaps[s].far_sides)
        if (side.cell < spaces.fluid.n_owned_cells) {
          add_block_of(side, side.donor, 1);
          add_block_of(side, side.cell, -1);
        }
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for_each_entry(
        [&](const unsigned int velocity, const unsigned int pressure, const double value) {
          output[velocity] += value * unknowns.linear_value(pressure);
          output[pressure] += value * unknowns.linear_value(velocity);
        });
  }

  void visit_entries(double /*alpha*/, const EntryVisitor &visit) const override {
    for_each_entry(
        [&](const unsigned int velocity, const unsigned int pressure, const double value) {
          visit(velocity, pressure, value);
          visit(pressure, velocity, value);
        });
  }

  std::vector<GradientBlock> gradient_blocks() const override { return blocks; }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// Adds a multiple of the integrals of -q div v, with the q of some cell.
  void add_block_of(const FarSide &side, const unsigned int pressure_cell, const double factor) {
    const FluidSpace<dim> &fluid = spaces.fluid;
    const unsigned int n = fluid.nodes_per_cell, m = fluid.pressure.size();
    std::vector<Simd> v(n), q(m), sums(dim * n * m, 0);
    std::vector<Tensor<1, dim, Simd>> gradients(n);
    for (unsigned int b = 0; b < side.shares.size(); ++b) {
      const RuleBatch<dim> &batch = fluid.cut_cell_rule[b];
      const Frame<dim> frame = fluid.cells[side.cell].frame(batch.shapes);
      const Simd dV = factor * side.shares[b] * batch.weight * frame.determinant;
      tabulate(batch.shapes, frame, v, gradients);
      fluid.pressure.evaluate(fluid.cells[pressure_cell], batch.shapes.reference, frame.position,
                              q.data());
      for (unsigned int i = 0; i < dim * n; ++i)
        for (unsigned int k = 0; k < m; ++k)
          sums[i * m + k] -= dV * gradients[i / dim][i % dim] * q[k];
    }
    blocks.push_back({side.cell, pressure_cell, sum_each(sums)});
  }

  template <typename Visit>
  void for_each_entry(const Visit &visit) const {
    const FluidSpace<dim> &fluid = spaces.fluid;
    const unsigned int m = fluid.pressure.size();
    for (const auto &[cell, pressure_cell, values] : blocks)
      for (std::size_t k = 0; k < values.size(); ++k)
        visit(fluid.dofs(cell)[k / m], fluid.pressure_dofs(pressure_cell)[k % m], values[k]);
  }

  const std::vector<unsigned int> bodies;
  std::vector<GradientBlock> blocks;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_far_sides(const Configuration<dim> &state,
                                          std::vector<unsigned int> bodies) {
  return std::make_unique<FarSides<dim>>(state, std::move(bodies));
}

template std::unique_ptr<Term<2>> make_far_sides(const Configuration<2> &,
                                                 std::vector<unsigned int>);
template std::unique_ptr<Term<3>> make_far_sides(const Configuration<3> &,
                                                 std::vector<unsigned int>);

} // namespace ifem
