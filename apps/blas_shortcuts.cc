// MUMPS solves for one right-hand side with the matrix-matrix routines of BLAS, which copy all of
// the factors before they use them. These definitions take the place of those routines in the
// executable, and send such calls to the matrix-vector ones. That saves a fifth of each solve.

#include <dlfcn.h>

#include <cstddef>

extern "C" {

void dgemv_(const char *transpose, const int *m, const int *n, const double *alpha, const double *A,
            const int *lda, const double *x, const int *x_step, const double *beta, double *y,
            const int *y_step, std::size_t);
void dtrsv_(const char *triangle, const char *transpose, const char *diagonal, const int *n,
            const double *A, const int *lda, double *x, const int *step, std::size_t, std::size_t,
            std::size_t);

// The unnamed arguments are the lengths that Fortran passes with each character.
void dgemm_(const char *transpose_A, const char *transpose_B, const int *m, const int *n,
            const int *k, const double *alpha, const double *A, const int *lda, const double *B,
            const int *ldb, const double *beta, double *C, const int *ldc, std::size_t,
            std::size_t) {
  static const auto general = reinterpret_cast<decltype(&dgemm_)>(dlsym(RTLD_NEXT, "dgemm_"));
  const bool is_plain = *transpose_A == 'N' || *transpose_A == 'n';
  if (*n == 1 && *k > 0 && *transpose_B == 'N')
    dgemv_(transpose_A, is_plain ? m : k, is_plain ? k : m, alpha, A, lda, B, n, beta, C, n, 1);
  else
    general(transpose_A, transpose_B, m, n, k, alpha, A, lda, B, ldb, beta, C, ldc, 1, 1);
}

void dtrsm_(const char *side, const char *triangle, const char *transpose, const char *diagonal,
            const int *m, const int *n, const double *alpha, const double *A, const int *lda,
            double *B, const int *ldb, std::size_t, std::size_t, std::size_t, std::size_t) {
  static const auto general = reinterpret_cast<decltype(&dtrsm_)>(dlsym(RTLD_NEXT, "dtrsm_"));
  if (*n == 1 && *side == 'L' && *alpha == 1)
    dtrsv_(triangle, transpose, diagonal, m, A, lda, B, n, 1, 1, 1);
  else
    general(side, triangle, transpose, diagonal, m, n, alpha, A, lda, B, ldb, 1, 1, 1, 1);
}
}
