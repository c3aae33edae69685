#pragma once

#include <ifem/base/vector.h>

#include <functional>
#include <memory>

namespace ifem {

/// Flexible GMRES from SUNDIALS. It is preconditioned from the right, so it judges convergence by
/// the true, scaled residual however poor the preconditioner has become.
class Gmres {
public:
  using Operator = std::function<void(const Vector &, Vector &)>;

  struct Result {
    bool converged;
    unsigned int iterations;
  };

  static constexpr unsigned int restart_length = 40;

  Gmres(const Vector &model, Operator matrix, Operator preconditioner);
  ~Gmres();
  Gmres(const Gmres &) = delete;
  Gmres &operator=(const Gmres &) = delete;

  /// Starts from zero, or if it `continues` from x. It stops when |scales * (rhs - matrix x)| <=
  /// tolerance.
  Result solve(const Vector &rhs, const Vector &scales, double tolerance, unsigned int restarts,
               bool continues, Vector &x);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

} // namespace ifem
