#include <ifem/core/body.h>

namespace ifem {

template <int dim>
std::string Body<dim>::describe_field(const Field &field) const {
  // The first of two words tells the kinds of body apart.
  return "the " + field.name.substr(field.name.find(' ') + 1) + " of the solid '" + input.name +
         "'";
}

template <int dim>
double Body<dim>::owned_area(const std::vector<Tensor<1, dim>> &vertices) const {
  double sum = 0;
  for (const Facet<dim> &facet : this->owned.facets)
    sum += facet_area<dim>(corners_of<dim>(facet, vertices)).norm();
  return sum;
}

template <int dim>
double Body<dim>::surface_speed(const Ranks &ranks, const double *state) const {
  double part = 0;
  for (const unsigned int v : this->owned.vertices)
    for (unsigned int i = dim * v; i < dim * (v + 1); ++i)
      part += state[velocity_index + i] * state[velocity_index + i];
  return std::sqrt(this->sum(ranks, part) / surface.reference_positions.size());
}

template class Body<2>;
template class Body<3>;

} // namespace ifem
