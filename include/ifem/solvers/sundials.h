#pragma once

#include <ifem/base/errors.h>

#include <deal.II/lac/trilinos_vector.h>

#include <sundials/sundials_context.h>
#include <sundials/sundials_nvector.h>

#include <exception>

namespace ifem {

/// What our two clients of SUNDIALS share: a context, vectors, and a wall against exceptions.
class Sundials {
public:
  using Vector = dealii::TrilinosWrappers::MPI::Vector;

  /// Vectors will have the layout of `model`.
  explicit Sundials(const Vector &model);
  ~Sundials();
  Sundials(const Sundials &) = delete;
  Sundials &operator=(const Sundials &) = delete;

  /// It lives as long as this object.
  N_Vector make_vector();

  static void copy(N_Vector from, Vector &to);
  static void copy(const Vector &from, N_Vector to);

  /// Runs the body of a callback, which must let no exception into the C frames above it. Returns
  /// 0, 1 after a StepFailure, or -1 after any other exception, which rethrow() then throws again.
  template <typename Work>
  int guard(const Work &work) noexcept {
    try {
      work();
      return 0;
    } catch (const StepFailure &failure) {
      last_step_failure = failure.what();
      return 1;
    } catch (...) {
      pending = std::current_exception();
      return -1;
    }
  }

  void rethrow();

  SUNContext context = nullptr;
  std::string last_step_failure;

private:
  MPI_Comm communicator;
  sunindextype local_size, global_size;
  std::vector<N_Vector> vectors;
  std::exception_ptr pending;
};

} // namespace ifem
