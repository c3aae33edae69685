#include <ifem/bodies/rigid/rigid_body.h>
#include <ifem/bodies/rigid/rigid_rest.h>

namespace ifem {

template <int dim>
std::vector<RestingPlace> resting_places(const Discretization<dim> &spaces) {
  constexpr double max_turn = 0.5;
  std::vector<RestingPlace> places;
  for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
    const auto *body = dynamic_cast<const RigidBody<dim> *>(spaces.bodies[s].get());
    if (body == nullptr || !body->is_present())
      continue;
    std::set<unsigned int> held;
    for (const auto &entry : body->dirichlet_values(spaces.input.time.end))
      held.insert(entry.first);
    const RigidIndices &indices = body->indices;
    for (unsigned int d = 0; d < dim; ++d)
      if (held.count(indices.displacement + d) == 0)
        places.push_back({s, indices.displacement + d, indices.velocity + d, body->size()});
    // In 3D the quaternion's vector follows its scalar.
    for (unsigned int k = 0; k < n_rotations<dim>; ++k)
      if (const unsigned int place = indices.orientation + (dim == 2 ? 0 : 1 + k);
          held.count(place) == 0)
        places.push_back({s, place, indices.spin + k, max_turn});
  }
  return places;
}

template std::vector<RestingPlace> resting_places(const Discretization<2> &);
template std::vector<RestingPlace> resting_places(const Discretization<3> &);

} // namespace ifem
