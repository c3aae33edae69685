#include <ifem/base/compatibility.h>
#include <ifem/base/text.h>
#include <ifem/solvers/ida.h>
#include <ifem/solvers/sundials.h>

// deal.II links the variant of IDA that can also compute sensitivities.
#include <idas/idas.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

namespace ifem {

namespace {

/// The error of a linear solve, as a part of the error allowed in a step.
constexpr double linear_accuracy = 0.03;

} // namespace

struct Ida::Implementation {
  Implementation(Dae dae, const Settings &settings, const Vector &model)
      : dae(std::move(dae)), settings(settings), sundials(model), a(model), b(model), c(model),
        y(sundials.make_vector()), y_dot(sundials.make_vector()),
        memory(IDACreate(sundials.context)), linear_solver(SUNLinSolNewEmpty(sundials.context)),
        newton(SUNNonlinSol_Newton(y, sundials.context)) {}
  ~Implementation() {
    IDAFree(&memory);
    SUNLinSolFreeEmpty(linear_solver);
    SUNNonlinSolFree(newton);
  }
  Implementation(const Implementation &) = delete;
  Implementation &operator=(const Implementation &) = delete;

  static Implementation &from(void *data) { return *static_cast<Implementation *>(data); }

  static int residual(const double time, N_Vector y, N_Vector y_dot, N_Vector result, void *data) {
    Implementation &self = from(data);
    return self.sundials.guard([&] {
      Sundials::copy(y, self.a);
      Sundials::copy(y_dot, self.b);
      self.dae.residual(time, self.a, self.b, self.c);
      Sundials::copy(self.c, result);
    });
  }

  static int error_weights(N_Vector y, N_Vector weights, void *data) {
    Implementation &self = from(data);
    return self.sundials.guard([&] {
      Sundials::copy(y, self.a);
      self.dae.error_weights(self.a, self.b);
      Sundials::copy(self.b, weights);
    });
  }

  static int solve(SUNLinearSolver solver, SUNMatrix /*matrix*/, N_Vector x, N_Vector rhs,
                   double /*tolerance*/) {
    Implementation &self = from(solver->content);
    const int status = self.sundials.guard([&] {
      double alpha = 0;
      IDAGetCurrentCj(self.memory, &alpha);
      Sundials::copy(rhs, self.a);
      self.dae.solve(alpha, self.a, linear_accuracy, self.b);
      Sundials::copy(self.b, x);
    });
    return status == 0 ? 0 : status > 0 ? SUNLS_CONV_FAIL : SUNLS_ATIMES_FAIL_UNREC;
  }

  /// IDA's own test trusts a rate of convergence from earlier steps, and with a solver that never
  /// needs setting up it would never measure that rate again. This one forgets it at each step.
  static int test_convergence(SUNNonlinearSolver newton, N_Vector /*correction*/, N_Vector update,
                              const double tolerance, N_Vector weights, void *data) {
    Implementation &self = from(data);
    int iteration = 0;
    SUNNonlinSolGetCurIter(newton, &iteration);
    const double norm = N_VWrmsNorm(update, weights);
    const double rate = norm / std::exchange(self.last_update_norm, norm);
    if (norm <= 0.3 * tolerance || (iteration > 0 && norm * rate <= (1 - rate) * tolerance))
      return 0;
    return iteration == 0 || rate < 0.9 ? SUN_NLS_CONTINUE : SUN_NLS_CONV_RECVR;
  }

  Dae dae;
  Settings settings;
  Sundials sundials;
  Vector a, b, c;
  N_Vector y, y_dot;
  void *memory;
  SUNLinearSolver linear_solver;
  SUNNonlinearSolver newton;
  double last_update_norm = 0;
};

Ida::Ida(Dae dae, const Settings &settings, const Vector &y, const Vector &y_dot)
    : implementation(std::make_unique<Implementation>(std::move(dae), settings, y)) {
  Implementation &self = *implementation;
  Sundials::copy(y, self.y);
  Sundials::copy(y_dot, self.y_dot);
  self.linear_solver->content = &self;
  self.linear_solver->ops->gettype = [](SUNLinearSolver) {
    return SUNLINEARSOLVER_MATRIX_EMBEDDED;
  };
  self.linear_solver->ops->solve = Implementation::solve;

  for (const int status :
       {IFEM_SILENCE_IDA(self.memory, self.sundials.context),
        IDAInit(self.memory, Implementation::residual, 0, self.y, self.y_dot),
        IDASetUserData(self.memory, &self),
        IDAWFtolerances(self.memory, Implementation::error_weights),
        IDASetLinearSolver(self.memory, self.linear_solver, nullptr),
        IDASetNonlinearSolver(self.memory, self.newton),
        SUNNonlinSolSetConvTestFn(self.newton, Implementation::test_convergence, &self),
        IDASetMaxNonlinIters(self.memory, 6), IDASetMaxErrTestFails(self.memory, 20),
        IDASetMaxConvFails(self.memory, 20),
        IDASetMaxOrd(self.memory, static_cast<int>(settings.greatest_order)),
        IDASetInitStep(self.memory, std::min(settings.first_step, settings.greatest_step)),
        IDASetMaxStep(self.memory, settings.greatest_step),
        IDASetStopTime(self.memory, settings.end)})
    if (status != IDA_SUCCESS)
      throw std::runtime_error("IDA could not be set up (its error " + std::to_string(status) +
                               ")");
}

Ida::~Ida() = default;

Ida::Step Ida::step(Vector &y, Vector &y_dot) {
  Implementation &self = *implementation;
  double time = 0;
  const int status =
      IDASolve(self.memory, self.settings.end, &time, self.y, self.y_dot, IDA_ONE_STEP);
  self.sundials.rethrow();

  double size = 0;
  int order = 0;
  IDAGetLastStep(self.memory, &size);
  IDAGetLastOrder(self.memory, &order);
  const double least = std::max(self.settings.least_step, 1e-13 * time);
  if (status < 0 || (size < least && status != IDA_TSTOP_RETURN))
    throw RunFailure(self.sundials.last_step_failure.empty()
                         ? "the time step collapses; look for a jump in time in a formula, and for "
                           "a mesh too coarse for the flow"
                         : self.sundials.last_step_failure);
  if (size > 1e4 * least)
    self.sundials.last_step_failure.clear();

  Sundials::copy(self.y, y);
  Sundials::copy(self.y_dot, y_dot);
  return {time, size, static_cast<unsigned int>(order)};
}

void Ida::interpolate(const double time, Vector &y, Vector &y_dot) const {
  Implementation &self = *implementation;
  if (IDAGetDky(self.memory, time, 0, self.y) != IDA_SUCCESS ||
      IDAGetDky(self.memory, time, 1, self.y_dot) != IDA_SUCCESS)
    throw std::logic_error("t = " + to_text(time) + " is not within the last step");
  Sundials::copy(self.y, y);
  Sundials::copy(self.y_dot, y_dot);
}

unsigned long Ida::n_steps() const {
  long n = 0;
  IDAGetNumSteps(implementation->memory, &n);
  return n;
}

unsigned long Ida::n_rejected_steps() const {
  long inaccurate = 0;
  long unsolved = 0;
  IDAGetNumErrTestFails(implementation->memory, &inaccurate);
  IDAGetNumStepSolveFails(implementation->memory, &unsolved);
  return inaccurate + unsolved;
}

} // namespace ifem
