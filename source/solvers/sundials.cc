#include <ifem/base/compatibility.h>
#include <ifem/solvers/sundials.h>

#include <nvector/nvector_parallel.h>

namespace ifem {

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
  return vectors.emplace_back(N_VNew_Parallel(communicator, local_size, global_size, context));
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
