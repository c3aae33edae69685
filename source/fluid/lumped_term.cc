#include <ifem/domain/fluid_cell.h>
#include <ifem/fluid/lumped_term.h>

#include <deal.II/lac/full_matrix.h>

namespace ifem {

namespace {

template <int dim>
class LumpedTerm : public TermOf<dim, LumpedTerm<dim>> {
public:
  using TermOf<dim, LumpedTerm>::TermOf;

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    subtract_fluxes(unknowns, output);
    if (spaces.ranks.is_root())
      for (const auto &[boundary, own] : spaces.lumped)
        for (unsigned int i = 0; i < own.size; ++i)
          add_once(output[own.first + i],
                   equation<Number>(boundary, i, {unknowns, own.first, state.time}));
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    if (block == JacobianBlock::solids_from_fluid)
      subtract_fluxes(unknowns, output);
  }

  /// The whole matrix does without the blocks between a model and the fluid, which are dense.
  void visit_entries(const double alpha, const EntryVisitor &visit) const override {
    if (spaces.ranks.is_root())
      for (const auto &[boundary, own] : spaces.lumped) {
        const dealii::FullMatrix<double> block = jacobian(boundary, alpha);
        for (unsigned int i = 0; i < own.size; ++i)
          for (unsigned int j = 0; j < own.size; ++j)
            visit(own.first + i, own.first + j, block(i, j));
      }
  }

  void solve_own(const double alpha, const LocalVector &rhs, const SolidProduct & /*product*/,
                 LocalVector &solution) override {
    if (!spaces.ranks.is_root())
      return;
    for (const auto &[boundary, own] : spaces.lumped) {
      dealii::FullMatrix<double> inverse = jacobian(boundary, alpha);
      inverse.gauss_jordan();
      for (unsigned int i = 0; i < own.size; ++i)
        for (unsigned int j = 0; j < own.size; ++j)
          solution[own.first + i] += inverse(i, j) * rhs[own.first + j];
    }
  }

  void scale_own_rows(double /*alpha*/, LocalVector &scales) const override {
    for (const auto &entry : spaces.lumped)
      std::fill_n(&scales[entry.second.first], entry.second.size, spaces.speed_per_flux());
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// Row i of a model, without the integral of the flux.
  template <typename Number>
  Number equation(const unsigned int boundary, const unsigned int i,
                  const LumpedUnknowns<Number> &own) const {
    return i == 0 ? own.flux() : spaces.conditions[boundary]->lumped_equation(i - 1, own);
  }

  template <typename Number>
  void subtract_fluxes(const Unknowns<Number> &unknowns, LocalVector &output) const {
    FluidCell<dim, Number> cell(spaces.fluid, unknowns);
    for_each_boundary_batch(
        spaces.fluid, cell, [&](const unsigned int b) { return spaces.lumped.count(b) > 0; },
        [&](const unsigned int b, const Shapes<dim> &shapes, const Frame<dim> & /*frame*/,
            const Tensor<1, dim, Simd> &area) {
          const Number flux = cell.relative_velocity(shapes) * area;
          output[spaces.lumped.at(b).first] -= sum_lanes(result_of(flux));
        });
  }

  /// Of one model's equations by its own unknowns.
  dealii::FullMatrix<double> jacobian(const unsigned int boundary, const double alpha) const {
    const auto [first, size] = spaces.lumped.at(boundary);
    dealii::FullMatrix<double> block(size, size);
    for (unsigned int j = 0; j < size; ++j) {
      std::vector<double> direction(size);
      direction[j] = 1;
      const LumpedUnknowns<Dual> own{
          {&state.y[first], &state.y_dot[first], direction.data(), alpha}, 0, state.time};
      for (unsigned int i = 0; i < size; ++i)
        add_once(block(i, j), equation(boundary, i, own));
    }
    return block;
  }
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_lumped_term(const Configuration<dim> &state) {
  return std::make_unique<LumpedTerm<dim>>(state);
}

template std::unique_ptr<Term<2>> make_lumped_term(const Configuration<2> &);
template std::unique_ptr<Term<3>> make_lumped_term(const Configuration<3> &);

} // namespace ifem
