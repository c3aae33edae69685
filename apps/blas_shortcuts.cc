// MUMPS solves for one right-hand side with the matrix-matrix routines of BLAS, which copy all of
// the factors before they use them. These definitions take the place of those routines in the
// executable, and send such calls to the matrix-vector ones. That saves a fifth of each solve.

#include <dlfcn.h>

#include <cstddef>

namespace {

// Fortran passes the length of each character argument after all others.
using Length = std::size_t;
using Gemm = void(const char *, const char *, const int *, const int *, const int *, const double *,
                  const double *, const int *, const double *, const int *, const double *,
                  double *, const int *, Length, Length);
using Trsm = void(const char *, const char *, const char *, const char *, const int *, const int *,
                  const double *, const double *, const int *, double *, const int *, Length,
                  Length, Length, Length);

} // namespace

extern "C" {

void dgemv_(const char *transpose, const int *m, const int *n, const double *alpha, const double *A,
            const int *lda, const double *x, const int *x_step, const double *beta, double *y,
            const int *y_step, Length);
void dtrsv_(const char *triangle, const char *transpose, const char *diagonal, const int *n,
            const double *A, const int *lda, double *x, const int *step, Length, Length, Length);

// These must not declare the lengths. Callers in C, such as ScaLAPACK, pass none, and a tail call
// would then write them over the caller's own stack.
void dgemm_(const char *transpose_A, const char *transpose_B, const int *m, const int *n,
            const int *k, const double *alpha, const double *A, const int *lda, const double *B,
            const int *ldb, const double *beta, double *C, const int *ldc) {
  static const auto general = reinterpret_cast<Gemm *>(dlsym(RTLD_NEXT, "dgemm_"));
  const bool is_plain = *transpose_A == 'N' || *transpose_A == 'n';
  if (*n == 1 && *k > 0 && *transpose_B == 'N')
    dgemv_(transpose_A, is_plain ? m : k, is_plain ? k : m, alpha, A, lda, B, n, beta, C, n, 1);
  else
    general(transpose_A, transpose_B, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc, 1, 1);
}

void dtrsm_(const char *side, const char *triangle, const char *transpose, const char *diagonal,
            const int *m, const int *n, const double *alpha, const double *A, const int *lda,
            double *B, const int *ldb) {
  static const auto general = reinterpret_cast<Trsm *>(dlsym(RTLD_NEXT, "dtrsm_"));
  if (*n == 1 && *side == 'L' && *alpha == 1)
    dtrsv_(triangle, transpose, diagonal, m, A, lda, B, n, 1, 1, 1);
  else
    general(side, triangle, transpose, diagonal, m, n, alpha, A, lda, B, ldb, 1, 1, 1, 1);
}
}
