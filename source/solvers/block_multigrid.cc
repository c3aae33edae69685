#include <ifem/solvers/block_multigrid.h>
#include <ifem/solvers/direct_solver.h>
#include <ifem/solvers/return_codes.h>

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <EpetraExt_MatrixMatrix.h>
#include <Epetra_RowMatrixTransposer.h>
#include <Epetra_Vector.h>
#include <Ifpack_PointRelaxation.h>
#include <ml_MultiLevelPreconditioner.h>

namespace ifem {

namespace {

using Multigrid = ML_Epetra::MultiLevelPreconditioner;

Teuchos::ParameterList multigrid_settings(const int sweeps) {
  Teuchos::ParameterList list;
  ML_Epetra::SetDefaults("SA", list);
  list.set("ML output", 0);
  list.set("aggregation: type", "Uncoupled");
  list.set("smoother: type", "Gauss-Seidel");
  list.set("smoother: Gauss-Seidel efficient symmetric", true);
  list.set("smoother: sweeps", sweeps);
  list.set("coarse: max size", 500);
  list.set("initialize random seed", true);
  return list;
}

void check_set_up(const int code) {
  check_epetra(code, "setting up multigrid");
}

void check_cycle(const int code) {
  check_epetra(code, "applying multigrid");
}

std::unique_ptr<Multigrid> make_cycle(const Epetra_CrsMatrix &matrix,
                                      const Teuchos::ParameterList &list) {
  // The constructor would swallow the code.
  auto cycle = std::make_unique<Multigrid>(matrix, list, false);
  check_set_up(cycle->ComputePreconditioner());
  return cycle;
}

/// Runs a function of Trilinos that makes a matrix and leaves it to its caller.
template <typename Maker>
std::unique_ptr<Epetra_CrsMatrix> take_matrix(const Maker &make) {
  Epetra_CrsMatrix *pointer = nullptr;
  const int code = make(pointer);
  std::unique_ptr<Epetra_CrsMatrix> matrix(pointer);
  check_set_up(code);
  return matrix;
}

/// G^T M^-1 G + C, with a small shift, as it may have the constant in its kernel.
std::unique_ptr<Epetra_CrsMatrix> make_inertial_schur(const SaddlePoint &blocks) {
  Epetra_CrsMatrix scaled(blocks.gradient->trilinos_matrix());
  Epetra_Vector factors(scaled.RowMap());
  std::transform(blocks.mass->begin(), blocks.mass->end(), factors.Values(),
                 [](const double mass) { return 1 / std::sqrt(mass); });
  check_set_up(scaled.LeftScale(factors));
  Epetra_RowMatrixTransposer transposer(&scaled);
  const auto transposed = take_matrix(
      [&](Epetra_CrsMatrix *&result) { return transposer.CreateTranspose(false, result); });

  Epetra_CrsMatrix product(Copy, scaled.DomainMap(), 0);
  check_set_up(EpetraExt::MatrixMatrix::Multiply(*transposed, false, scaled, false, product));
  auto schur = take_matrix([&](Epetra_CrsMatrix *&sum) {
    return EpetraExt::MatrixMatrix::Add(product, false, 1, blocks.penalty->trilinos_matrix(), false,
                                        1, sum);
  });
  check_set_up(schur->FillComplete());

  Epetra_Vector diagonal(schur->RowMap());
  check_set_up(schur->ExtractDiagonalCopy(diagonal));
  check_set_up(diagonal.Scale(1 + 1e-10));
  check_set_up(schur->ReplaceDiagonalValues(diagonal));
  return schur;
}

} // namespace

SaddlePoint::SaddlePoint() = default;
SaddlePoint::~SaddlePoint() = default;

struct BlockMultigrid::Implementation {
  Implementation(SaddlePoint &blocks, const Ranks &ranks)
      : blocks(blocks), gradient(blocks.gradient->trilinos_matrix()), constant(blocks.constant),
        inertial_schur(make_inertial_schur(blocks)),
        diffusive_smoother(&blocks.diffusive_schur->trilinos_matrix()), force(gradient.RangeMap()),
        node_rhs(blocks.scalar->trilinos_matrix().RowMap(), static_cast<int>(blocks.n_components)),
        node_x(node_rhs), rest(node_rhs), cycled(node_rhs), multiplier_rhs(gradient.DomainMap()),
        multiplier_x(multiplier_rhs), second_part(multiplier_rhs) {
    Teuchos::ParameterList list = multigrid_settings(blocks.convection ? 2 : 1);
    if (blocks.convection)
      list.set("eigen-analysis: type", "power-method");
    node_cycle = make_cycle(blocks.scalar->trilinos_matrix(), list);

    // On a rank without multipliers, ML would take a null pointer for no null space at all.
    constant.reserve(1);
    list = multigrid_settings(2);
    list.set("PDE equations", static_cast<int>(blocks.block_size));
    list.set("null space: type", "pre-computed");
    list.set("null space: dimension", 1);
    list.set("null space: vectors", constant.data());
    multiplier_cycle = make_cycle(*inertial_schur, list);

    Teuchos::ParameterList smoother;
    smoother.set("relaxation: type", "symmetric Gauss-Seidel");
    check_set_up(diffusive_smoother.SetParameters(smoother));
    check_set_up(diffusive_smoother.Initialize());
    check_set_up(diffusive_smoother.Compute());

    if (!blocks.cuts)
      return;
    for (const int row : blocks.cuts->band.own_rows)
      is_in_band.push_back(row != MatrixEntries::left_out);
    band.emplace(ranks).factorize(std::move(blocks.cuts->band));
    bodies.emplace(ranks, true).factorize(std::move(blocks.cuts->bodies));
  }

  /// Adds L^-1 G^T M^-1 N M^-1 G times the multipliers, where L is the inertial Schur complement.
  void add_commutator() {
    const double *mass = blocks.mass->begin();
    check_cycle(gradient.Apply(multiplier_x, force));
    for (int node = 0, i = 0; node < node_x.MyLength(); ++node)
      for (int d = 0; d < node_x.NumVectors(); ++d, ++i)
        node_x[d][node] = force[i] / mass[i];
    check_cycle(blocks.convection->trilinos_matrix().Multiply(false, node_x, rest));
    for (int node = 0, i = 0; node < rest.MyLength(); ++node)
      for (int d = 0; d < rest.NumVectors(); ++d, ++i)
        force[i] = rest[d][node] / mass[i];
    Epetra_Vector divergence(multiplier_rhs.Map());
    check_cycle(gradient.Multiply(true, force, divergence));
    check_cycle(multiplier_cycle->ApplyInverse(divergence, second_part));
    check_cycle(multiplier_x.Update(1, second_part, 1));
  }

  void solve_multipliers(const double *rhs, double *x) {
    for (int i = 0; i < multiplier_rhs.MyLength(); ++i)
      multiplier_rhs[i] = -rhs[blocks.multiplier_rows[i]];
    check_cycle(multiplier_cycle->ApplyInverse(multiplier_rhs, multiplier_x));
    if (blocks.convection)
      add_commutator();
    check_cycle(diffusive_smoother.ApplyInverse(multiplier_rhs, second_part));
    check_cycle(multiplier_x.Update(1, second_part, 1));
    for (int i = 0; i < multiplier_x.MyLength(); ++i)
      x[blocks.multiplier_rows[i]] = multiplier_x[i];
    check_cycle(gradient.Apply(multiplier_x, force));
  }

  /// Replaces x by (1 - Q) x + part Q rhs.
  void constrain(const double part, double *x) const {
    for (const auto &[rows, projector, scale] : blocks.constraints) {
      std::array<double, 3> change{};
      for (unsigned int d = 0; d < blocks.n_components; ++d)
        for (unsigned int e = 0; e < blocks.n_components; ++e)
          change[d] += projector[d][e] * (part * first_rhs[rows[e]] / scale - x[rows[e]]);
      for (unsigned int d = 0; d < blocks.n_components; ++d)
        x[rows[d]] += change[d];
    }
  }

  void load_nodes(const double *rhs) {
    for (int node = 0, i = 0; node < node_rhs.MyLength(); ++node)
      for (int d = 0; d < node_rhs.NumVectors(); ++d, ++i)
        node_rhs[d][node] = rhs[blocks.node_rows[i]] - force[i];
  }

  void store_nodes(double *x) const {
    for (int node = 0, i = 0; node < node_x.MyLength(); ++node)
      for (int d = 0; d < node_x.NumVectors(); ++d, ++i)
        x[blocks.node_rows[i]] = node_x[d][node];
  }

  void solve_in_band(const Epetra_MultiVector &rhs) {
    band->solve(rhs.Values(), node_x.Values(), blocks.n_components);
  }

  void clear_band(Epetra_MultiVector &x) const {
    for (int d = 0; d < x.NumVectors(); ++d)
      for (int node = 0; node < x.MyLength(); ++node)
        x[d][node] = is_in_band[node] ? 0 : x[d][node];
  }

  void find_rest(const Epetra_MultiVector &x) {
    check_cycle(blocks.scalar->trilinos_matrix().Multiply(false, x, rest));
    check_cycle(rest.Update(1, node_rhs, -1));
  }

  /// The friction between the two is so large that the bodies must see the band's answer to it.
  void solve_bodies(Vector &rhs, Vector &x, const unsigned int n_rows) {
    solve_in_band(node_rhs);
    store_nodes(x.begin());
    blocks.cuts->subtract_product(true, x, rhs);
    body_x.resize(x.locally_owned_size());
    bodies->solve(rhs.begin(), body_x.data());
    std::copy(body_x.begin() + n_rows, body_x.end(), x.begin() + n_rows);
    blocks.cuts->subtract_product(false, x, rhs);
    load_nodes(rhs.begin());
  }

  void solve_cut_nodes() {
    solve_in_band(node_rhs);
    find_rest(node_x);
    clear_band(rest);
    check_cycle(node_cycle->ApplyInverse(rest, cycled));
    clear_band(cycled);
    find_rest(cycled);
    solve_in_band(rest);
    check_cycle(node_x.Update(1, cycled, 1));
  }

  const SaddlePoint &blocks;
  const Epetra_CrsMatrix &gradient;
  std::vector<double> constant;
  std::unique_ptr<Epetra_CrsMatrix> inertial_schur;
  std::unique_ptr<Multigrid> node_cycle, multiplier_cycle;
  Ifpack_PointRelaxation diffusive_smoother;
  Epetra_Vector force;
  Epetra_MultiVector node_rhs, node_x, rest, cycled;
  Epetra_Vector multiplier_rhs, multiplier_x, second_part;
  std::optional<DirectSolver> band, bodies;
  std::vector<bool> is_in_band;
  std::vector<double> first_rhs, body_x;
};

BlockMultigrid::BlockMultigrid(SaddlePoint &blocks, const Ranks &ranks)
    : implementation(std::make_unique<Implementation>(blocks, ranks)) {}

BlockMultigrid::~BlockMultigrid() = default;

void BlockMultigrid::solve(Vector &rhs, Vector &x, const unsigned int n_rows) {
  Implementation &self = *implementation;
  std::copy_n(rhs.begin(), n_rows, x.begin());
  self.solve_multipliers(rhs.begin(), x.begin());
  self.first_rhs.assign(rhs.begin(), rhs.begin() + n_rows);
  self.constrain(0, rhs.begin());
  self.load_nodes(rhs.begin());
  if (self.band) {
    self.solve_bodies(rhs, x, n_rows);
    self.solve_cut_nodes();
  } else
    check_cycle(self.node_cycle->ApplyInverse(self.node_rhs, self.node_x));
  self.store_nodes(x.begin());
  self.constrain(1, x.begin());
}

} // namespace ifem
