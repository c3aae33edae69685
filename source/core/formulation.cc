#include <ifem/core/configuration.h>
#include <ifem/core/formulation.h>

namespace ifem {

template <int dim>
double Formulation<dim>::memory(const Configuration<dim> &state, const unsigned int body,
                                const bool /*is_direct*/, const double n_unknowns,
                                const double own_part) const {
  constexpr double numbers_a_point = dim == 2 ? 27.5 : 55, bytes_an_unknown = 1.2 * 1024;
  return state.overlaps[body].n_batches() * numbers_a_point * sizeof(Simd) +
         own_part * n_unknowns * bytes_an_unknown;
}

template class Formulation<2>;
template class Formulation<3>;

} // namespace ifem
