#include <ifem/base/text.h>
#include <ifem/coupling/surfaces_inside.h>

namespace ifem {

template <int dim>
void require_surfaces_inside(const Configuration<dim> &state,
                             const std::vector<unsigned int> &candidates) {
  const Discretization<dim> &spaces = state.spaces;
  std::vector<unsigned int> bodies;
  std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(bodies),
               [&](const unsigned int s) { return !spaces.bodies[s]->sticks_out; });
  const auto for_each_found = [&](const unsigned int s, const auto &visit) {
    for (const unsigned int v : spaces.bodies[s]->relevant.vertices)
      if (spaces.find_owned(state.vertices[s][v]))
        visit(v);
  };
  double n_lost = 0;
  for (const unsigned int s : bodies) {
    n_lost += spaces.bodies[s]->owned.vertices.size();
    for_each_found(s, [&](unsigned int /*vertex*/) { --n_lost; });
  }
  if (spaces.ranks.sum(n_lost) == 0)
    return;
  for (const unsigned int s : bodies) {
    const Body<dim> &body = *spaces.bodies[s];
    std::vector<double> found(state.vertices[s].size());
    for_each_found(s, [&](const unsigned int v) { found[v] = 1; });
    spaces.ranks.sum_in_place(found);
    spaces.ranks.template together<RunFailure>([&] {
      for (const unsigned int v : body.owned.vertices)
        if (found[v] == 0)
          throw RunFailure("the solid '" + body.input.name + "' leaves the fluid's mesh at " +
                           to_text(state.vertices[s][v]) +
                           "; make the domain larger or End earlier");
    });
  }
}

template void require_surfaces_inside(const Configuration<2> &, const std::vector<unsigned int> &);
template void require_surfaces_inside(const Configuration<3> &, const std::vector<unsigned int> &);

} // namespace ifem
