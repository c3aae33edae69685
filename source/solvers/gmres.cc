#include <ifem/solvers/gmres.h>
#include <ifem/solvers/sundials.h>

#include <sunlinsol/sunlinsol_spfgmr.h>

namespace ifem {

namespace {

/// The classical method of Gram and Schmidt reads the basis least often. It is accurate enough for
/// a residual that need not fall by more than this factor.
constexpr double max_classical_reduction = 1e-5;

} // namespace

/// SUNDIALS sees a matrix whose rows are scaled. Its vectors must be copied anyway, and so the
/// scaling costs no pass of its own.
struct Gmres::Implementation {
  Implementation(const Vector &model, Operator matrix, Operator preconditioner)
      : sundials(model), matrix(std::move(matrix)), preconditioner(std::move(preconditioner)),
        residual(model), direction(model), x(sundials.make_vector()), rhs(sundials.make_vector()),
        solver(SUNLinSol_SPFGMR(x, SUN_PREC_RIGHT, restart_length, sundials.context)) {}
  ~Implementation() { SUNLinSolFree(solver); }
  Implementation(const Implementation &) = delete;
  Implementation &operator=(const Implementation &) = delete;

  void scale(const Vector &from, N_Vector to) const {
    std::transform(from.begin(), from.end(), scales, N_VGetArrayPointer(to), std::multiplies<>());
  }

  void multiply(N_Vector from, N_Vector to) {
    if (from != std::exchange(copy_of_direction, nullptr))
      Sundials::copy(from, direction);
    matrix(direction, residual);
    scale(residual, to);
  }

  void precondition(N_Vector from, N_Vector to) {
    const double *scaled = N_VGetArrayPointer(from);
    std::transform(scaled, scaled + residual.locally_owned_size(), scales, residual.begin(),
                   std::divides<>());
    preconditioner(residual, direction);
    Sundials::copy(direction, copy_of_direction = to);
  }

  Sundials sundials;
  Operator matrix, preconditioner;
  Vector residual, direction;
  N_Vector x, rhs, copy_of_direction = nullptr;
  /// Those of the solve at hand.
  const double *scales = nullptr;
  SUNLinearSolver solver;
};

Gmres::Gmres(const Vector &model, Operator matrix, Operator preconditioner)
    : implementation(
          std::make_unique<Implementation>(model, std::move(matrix), std::move(preconditioner))) {
  Implementation &self = *implementation;
  SUNLinSolSetATimes(self.solver, &self, [](void *data, N_Vector x, N_Vector result) {
    auto &that = *static_cast<Implementation *>(data);
    return that.sundials.guard([&] { that.multiply(x, result); });
  });
  SUNLinSolSetPreconditioner(
      self.solver, &self, nullptr,
      [](void *data, N_Vector rhs, N_Vector x, double /*tolerance*/, int /*side*/) {
        auto &that = *static_cast<Implementation *>(data);
        return that.sundials.guard([&] { that.precondition(rhs, x); });
      });
  SUNLinSolInitialize(self.solver);
}

Gmres::~Gmres() = default;

Gmres::Result Gmres::solve(const Vector &rhs, const Vector &scales, const double tolerance,
                           const unsigned int restarts, const bool continues, Vector &x) {
  Implementation &self = *implementation;
  self.scales = scales.begin();
  self.scale(rhs, self.rhs);
  const double initial = std::sqrt(N_VDotProd(self.rhs, self.rhs));
  SUNLinSol_SPFGMRSetGSType(self.solver, tolerance >= max_classical_reduction * initial
                                             ? SUN_CLASSICAL_GS
                                             : SUN_MODIFIED_GS);
  if (continues)
    Sundials::copy(x, self.x);
  else
    N_VConst(0, self.x);
  SUNLinSolSetZeroGuess(self.solver, continues ? SUNFALSE : SUNTRUE);
  SUNLinSol_SPFGMRSetMaxRestarts(self.solver, static_cast<int>(restarts));
  const int status = SUNLinSolSolve(self.solver, nullptr, self.x, self.rhs, tolerance);
  self.sundials.rethrow();
  Sundials::copy(self.x, x);
  return {status == 0, static_cast<unsigned int>(SUNLinSolNumIters(self.solver))};
}

} // namespace ifem
