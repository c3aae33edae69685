#include <ifem/solvers/gmres.h>
#include <ifem/solvers/sundials.h>

#include <sunlinsol/sunlinsol_spfgmr.h>

namespace ifem {

struct Gmres::Implementation {
  Implementation(const Vector &model, Operator matrix, Operator preconditioner)
      : sundials(model), matrix(std::move(matrix)), preconditioner(std::move(preconditioner)),
        input(model), output(model), x(sundials.make_vector()), rhs(sundials.make_vector()),
        scales(sundials.make_vector()),
        solver(SUNLinSol_SPFGMR(x, SUN_PREC_RIGHT, restart_length, sundials.context)) {}
  ~Implementation() { SUNLinSolFree(solver); }
  Implementation(const Implementation &) = delete;
  Implementation &operator=(const Implementation &) = delete;

  int call(const Operator &function, N_Vector from, N_Vector to) {
    return sundials.guard([&] {
      Sundials::copy(from, input);
      function(input, output);
      Sundials::copy(output, to);
    });
  }

  Sundials sundials;
  Operator matrix, preconditioner;
  Vector input, output;
  N_Vector x, rhs, scales;
  SUNLinearSolver solver;
};

Gmres::Gmres(const Vector &model, Operator matrix, Operator preconditioner)
    : implementation(
          std::make_unique<Implementation>(model, std::move(matrix), std::move(preconditioner))) {
  Implementation &self = *implementation;
  SUNLinSolSetATimes(self.solver, &self, [](void *data, N_Vector x, N_Vector result) {
    auto &that = *static_cast<Implementation *>(data);
    return that.call(that.matrix, x, result);
  });
  SUNLinSolSetPreconditioner(
      self.solver, &self, nullptr,
      [](void *data, N_Vector rhs, N_Vector x, double /*tolerance*/, int /*side*/) {
        auto &that = *static_cast<Implementation *>(data);
        return that.call(that.preconditioner, rhs, x);
      });
  // The second scaling undoes the first before the preconditioner is applied.
  SUNLinSolSetScalingVectors(self.solver, self.scales, self.scales);
  SUNLinSolInitialize(self.solver);
}

Gmres::~Gmres() = default;

Gmres::Result Gmres::solve(const Vector &rhs, const Vector &scales, const double tolerance,
                           const unsigned int restarts, const bool continues, Vector &x) {
  Implementation &self = *implementation;
  Sundials::copy(rhs, self.rhs);
  Sundials::copy(scales, self.scales);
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
