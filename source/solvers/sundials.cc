#include <ifem/base/compatibility.h>
#include <ifem/base/numbers.h>
#include <ifem/solvers/sundials.h>

#include <nvector/nvector_parallel.h>

namespace ifem {

namespace {

constexpr auto unaligned = std::experimental::element_aligned;

/// The sum over all ranks of `term(x_i, y_i)`. SUNDIALS adds one entry at a time, which takes a
/// tenth of a small run.
template <typename Term>
double sum_over_entries(N_Vector x, N_Vector y, const Term &term) {
  const double *a = NV_DATA_P(x);
  const double *b = NV_DATA_P(y);
  const std::size_t n = NV_LOCLENGTH_P(x);
  Simd sums = 0;
  std::size_t i = 0;
  for (; i + n_lanes <= n; i += n_lanes)
    sums += term(Simd(a + i, unaligned), Simd(b + i, unaligned));
  double sum = sum_lanes(sums);
  for (; i < n; ++i)
    sum += term(a[i], b[i]);
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, NV_COMM_P(x));
  return sum;
}

/// z_i = term(x_i, y_i), where z may be x or y.
template <typename Term>
void set_entries(N_Vector x, N_Vector y, N_Vector z, const Term &term) {
  const double *a = NV_DATA_P(x);
  const double *b = NV_DATA_P(y);
  double *c = NV_DATA_P(z);
  const std::size_t n = NV_LOCLENGTH_P(x);
  std::size_t i = 0;
  for (; i + n_lanes <= n; i += n_lanes)
    term(Simd(a + i, unaligned), Simd(b + i, unaligned)).copy_to(c + i, unaligned);
  for (; i < n; ++i)
    c[i] = term(a[i], b[i]);
}

void linear_sum(const double a, N_Vector x, const double b, N_Vector y, N_Vector z) {
  set_entries(x, y, z, [=](const auto &u, const auto &v) { return a * u + b * v; });
}

void scale(const double a, N_Vector x, N_Vector z) {
  set_entries(x, x, z, [=](const auto &u, const auto & /*same*/) { return a * u; });
}

template <typename Operation>
void entry_by_entry(N_Vector x, N_Vector y, N_Vector z) {
  set_entries(x, y, z, Operation());
}

double dot_product(N_Vector x, N_Vector y) {
  return sum_over_entries(x, y, std::multiplies<>());
}

double weighted_norm(N_Vector x, N_Vector weights) {
  const auto square = [](const auto &a, const auto &w) { return a * w * a * w; };
  return std::sqrt(sum_over_entries(x, weights, square) / NV_GLOBLENGTH_P(x));
}

} // namespace

Sundials::Sundials(const Vector &model)
    : communicator(model.get_mpi_communicator()),
      local_size(static_cast<sunindextype>(model.locally_owned_size())),
      global_size(static_cast<sunindextype>(model.size())) {
  IFEM_CREATE_SUNDIALS_CONTEXT(&context);
}

Sundials::~Sundials() {
  for (N_Vector vector : vectors)
    N_VDestroy(vector);
  SUNContext_Free(&context);
}

N_Vector Sundials::make_vector() {
  N_Vector vector = N_VNew_Parallel(communicator, local_size, global_size, context);
  vector->ops->nvlinearsum = linear_sum;
  vector->ops->nvscale = scale;
  vector->ops->nvprod = entry_by_entry<std::multiplies<>>;
  vector->ops->nvdiv = entry_by_entry<std::divides<>>;
  vector->ops->nvdotprod = dot_product;
  vector->ops->nvwrmsnorm = weighted_norm;
  return vectors.emplace_back(vector);
}

void Sundials::copy(N_Vector from, Vector &to) {
  std::copy_n(N_VGetArrayPointer(from), to.locally_owned_size(), to.begin());
}

void Sundials::copy(const Vector &from, N_Vector to) {
  std::copy(from.begin(), from.end(), N_VGetArrayPointer(to));
}

void Sundials::rethrow() {
  if (pending)
    std::rethrow_exception(std::exchange(pending, nullptr));
}

} // namespace ifem
