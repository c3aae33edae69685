#include <ifem/geometry/rank_boxes.h>

namespace ifem {

template <int dim>
RankBoxes<dim>::RankBoxes(const std::vector<CellMap<dim>> &cells, const unsigned int n_owned,
                          const Ranks &ranks) {
  Box<dim> own;
  for (unsigned int c = 0; c < n_owned; ++c) {
    own.include(cells[c].box().widened(CellLocator<dim>::reach).lower);
    own.include(cells[c].box().widened(CellLocator<dim>::reach).upper);
  }
  std::vector<double> corners(&own.lower[0], &own.lower[0] + dim);
  corners.insert(corners.end(), &own.upper[0], &own.upper[0] + dim);
  corners = ranks.concatenate(corners);
  std::vector<Box<dim>> boxes;
  for (unsigned int rank = 0; rank < ranks.size(); ++rank) {
    Box<dim> box;
    std::copy_n(&corners[2 * dim * rank], dim, &box.lower[0]);
    std::copy_n(&corners[2 * dim * rank + dim], dim, &box.upper[0]);
    if (box.lower[0] < box.upper[0]) {
      boxes.push_back(box);
      rank_of_box.push_back(rank);
    }
  }
  tree = BoxTree<dim>(boxes);
}

template <int dim>
void RankBoxes<dim>::find(const Box<dim> &box, std::vector<unsigned int> &found) const {
  tree.find(box, found);
  for (unsigned int &index : found)
    index = rank_of_box[index];
}

template class RankBoxes<2>;
template class RankBoxes<3>;

} // namespace ifem
