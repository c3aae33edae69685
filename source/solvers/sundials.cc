#include <ifem/base/compatibility.h>
#include <ifem/base/numbers.h>
#include <ifem/solvers/sundials.h>

#include <nvector/nvector_parallel.h>

namespace ifem {

namespace {

constexpr auto unaligned = std::experimental::element_aligned;

/// An operation on many vectors takes so many entries of each in turn, which stay in the cache.
constexpr std::size_t stretch = 1024;

/// The sum of `term(a_i, b_i)`. SUNDIALS adds one entry at a time, which takes a tenth of a small
/// run.
template <typename Term>
double local_sum(const double *a, const double *b, const std::size_t n, const Term &term) {
  std::array<Simd, 4> sums{};
  std::size_t i = 0;
  while (i + sums.size() * n_lanes <= n)
    for (Simd &sum : sums) {
      sum += term(Simd(a + i, unaligned), Simd(b + i, unaligned));
      i += n_lanes;
    }
  double sum = sum_lanes((sums[0] + sums[1]) + (sums[2] + sums[3]));
  for (; i < n; ++i)
    sum += term(a[i], b[i]);
  return sum;
}

/// The same over all ranks.
template <typename Term>
double sum_over_entries(N_Vector x, N_Vector y, const Term &term) {
  double sum = local_sum(NV_DATA_P(x), NV_DATA_P(y), NV_LOCLENGTH_P(x), term);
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

int dot_products(const int count, N_Vector x, N_Vector *others, double *results) {
  const std::size_t n = NV_LOCLENGTH_P(x);
  std::fill_n(results, count, 0);
  for (std::size_t first = 0; first < n; first += stretch)
    for (int k = 0; k < count; ++k)
      results[k] += local_sum(NV_DATA_P(x) + first, NV_DATA_P(others[k]) + first,
                              std::min(stretch, n - first), std::multiplies<>());
  return MPI_Allreduce(MPI_IN_PLACE, results, count, MPI_DOUBLE, MPI_SUM, NV_COMM_P(x));
}

/// z may be one of the terms. The factors are not const in SUNDIALS' table of operations.
// NOLINTNEXTLINE(readability-non-const-parameter)
int linear_combination(const int count, double *factors, N_Vector *terms, N_Vector z) {
  const std::size_t n = NV_LOCLENGTH_P(z);
  std::array<double, stretch> sums;
  for (std::size_t first = 0; first < n; first += stretch) {
    const std::size_t length = std::min(stretch, n - first);
    std::fill_n(sums.begin(), length, 0);
    for (int k = 0; k < count; ++k)
      for (std::size_t i = 0; i < length; ++i)
        sums[i] += factors[k] * NV_DATA_P(terms[k])[first + i];
    std::copy_n(sums.begin(), length, NV_DATA_P(z) + first);
  }
  return 0;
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
  vector->ops->nvdotprodmulti = dot_products;
  vector->ops->nvlinearcombination = linear_combination;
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
