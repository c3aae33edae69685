#include <ifem/geometry/box_tree.h>

#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/algorithms/equals.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace ifem {

namespace {

namespace geometry = boost::geometry;

template <int dim>
using TreeBox = geometry::model::box<geometry::model::point<double, dim, geometry::cs::cartesian>>;

template <int dim>
TreeBox<dim> to_tree_box(const Box<dim> &box) {
  if constexpr (dim == 2)
    return {{box.lower[0], box.lower[1]}, {box.upper[0], box.upper[1]}};
  else
    return {{box.lower[0], box.lower[1], box.lower[2]}, {box.upper[0], box.upper[1], box.upper[2]}};
}

} // namespace

template <int dim>
struct BoxTree<dim>::Implementation {
  using Leaf = std::pair<TreeBox<dim>, unsigned int>;
  geometry::index::rtree<Leaf, geometry::index::linear<8>> leaves;
};

template <int dim>
BoxTree<dim>::BoxTree(const std::vector<Box<dim>> &boxes) {
  std::vector<typename Implementation::Leaf> leaves;
  for (unsigned int i = 0; i < boxes.size(); ++i)
    leaves.emplace_back(to_tree_box(boxes[i]), i);
  implementation = std::make_shared<Implementation>(Implementation{{leaves.begin(), leaves.end()}});
}

template <int dim>
void BoxTree<dim>::find(const Box<dim> &box, std::vector<unsigned int> &found) const {
  found.clear();
  implementation->leaves.query(geometry::index::intersects(to_tree_box(box)),
                               boost::make_function_output_iterator(
                                   [&](const auto &leaf) { found.push_back(leaf.second); }));
}

template <int dim>
bool BoxTree<dim>::meets(const Box<dim> &box) const {
  return implementation->leaves.qbegin(geometry::index::intersects(to_tree_box(box))) !=
         implementation->leaves.qend();
}

template class BoxTree<2>;
template class BoxTree<3>;

} // namespace ifem
