#pragma once

#include <ifem/base/parallel.h>
#include <ifem/base/rotations.h>

namespace ifem {

/// Returns the sum of the parts of all ranks, which must have the same origin.
template <int dim>
MassMoments<dim> sum(const Ranks &ranks, MassMoments<dim> part) {
  std::vector<double *> places = {&part.mass};
  for (int i = 0; i < dim * dim; ++i)
    places.push_back(&part.second[i / dim][i % dim]);
  for (int d = 0; d < dim; ++d)
    places.insert(places.end(), {&part.first[d], &part.momentum[d]});
  for (int k = 0; k < n_rotations<dim>; ++k)
    places.push_back(&part.angular[k]);
  ranks.sum_in_place(places);
  return part;
}

} // namespace ifem
