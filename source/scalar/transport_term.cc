#include <ifem/scalar/transport_cell.h>
#include <ifem/scalar/transport_term.h>

namespace ifem {

namespace {

template <int dim>
class TransportTerm : public TermOf<dim, TransportTerm<dim>> {
public:
  TransportTerm(const Configuration<dim> &state, const ScalarInput &scalar, const Field &field)
      : TermOf<dim, TransportTerm>(state), scalar(scalar), field(field),
        loads(state.spaces, scalar) {}

  void update() override {
    spaces.ranks.template together<FormulaError, StepFailure>([&] { loads.update(state.time); });
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    TransportCell<dim, Number> cell(spaces, scalar, field, &loads, unknowns);
    for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c) {
      cell.select(c);
      cell.integrate(
          [&](const unsigned int i, const double sum) { output[cell.indices[i]] += sum; });
    }
  }

  bool has_nodal_rows() const override { return true; }

  /// The equation is linear in the scalar. So without its loads, its residual for a shape function
  /// is a column of the matrix.
  void visit_nodal_matrices(const double alpha, const MatrixVisitor &visit) const override {
    TransportCell<dim, Simd> cell(spaces, scalar, field, nullptr, state.unknowns());
    const unsigned int n = cell.indices.size();
    std::vector<double> matrix(static_cast<std::size_t>(n) * n);
    for (unsigned int c = 0; c < spaces.fluid.n_owned_cells; ++c) {
      cell.select(c);
      for (unsigned int j = 0; j < n; ++j) {
        for (unsigned int i = 0; i < n; ++i)
          cell.set_node(i, i == j ? 1. : 0., i == j ? alpha : 0.);
        cell.integrate([&](const unsigned int i, const double sum) { matrix[i * n + j] = sum; });
      }
      visit(cell.indices, matrix);
    }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  const ScalarInput &scalar;
  const Field &field;
  ScalarLoads<dim> loads;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_transport_term(const Configuration<dim> &state,
                                               const ScalarInput &scalar, const Field &field) {
  return std::make_unique<TransportTerm<dim>>(state, scalar, field);
}

template std::unique_ptr<Term<2>> make_transport_term(const Configuration<2> &, const ScalarInput &,
                                                      const Field &);
template std::unique_ptr<Term<3>> make_transport_term(const Configuration<3> &, const ScalarInput &,
                                                      const Field &);

} // namespace ifem
