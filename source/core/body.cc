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
  for (const Facet<dim> &facet : owned.facets)
    sum += facet_area<dim>(corners_of<dim>(facet, vertices)).norm();
  return sum;
}

template class Body<2>;
template class Body<3>;

} // namespace ifem
