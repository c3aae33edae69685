#include <ifem/bodies/periodic_ends.h>

namespace ifem {

template <int dim>
std::vector<Twin> find_joints(const Periods<dim> &periods,
                              const std::vector<Tensor<1, dim>> &positions,
                              const Formula &initial_displacement) {
  std::vector<Twin> twins = periods.find_twins(positions);
  for (unsigned int node = 0; node < twins.size(); ++node)
    if (twins[node].periods != 0 &&
        (initial_displacement.vector(positions[node], 0) -
         initial_displacement.vector(positions[twins[node].original], 0))
                .norm() > 1e-6 * periods.domain.extent().norm())
      return {};
  return twins;
}

std::vector<LinearConstraint> tie_twins(const std::vector<Twin> &twins,
                                        const std::set<unsigned int> &nodes,
                                        const std::function<bool(unsigned int)> &is_prescribed) {
  std::map<unsigned int, unsigned int> leaders;
  for (const unsigned int node : nodes)
    if (unsigned int &leader = leaders.emplace(twins[node].original, node).first->second;
        is_prescribed(node))
      leader = node;
  std::vector<LinearConstraint> ties;
  for (const unsigned int node : nodes)
    if (const unsigned int leader = leaders.at(twins[node].original);
        node != leader && !is_prescribed(node))
      ties.push_back({node, {{leader, 1}}});
  return ties;
}

template std::vector<Twin> find_joints(const Periods<2> &, const std::vector<Tensor<1, 2>> &,
                                       const Formula &);
template std::vector<Twin> find_joints(const Periods<3> &, const std::vector<Tensor<1, 3>> &,
                                       const Formula &);

} // namespace ifem
