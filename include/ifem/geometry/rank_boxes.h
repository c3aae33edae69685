#pragma once

#include <ifem/base/parallel.h>
#include <ifem/geometry/cell_locator.h>

namespace ifem {

/// A box round the cells of each rank, to tell where something must be sent.
template <int dim>
class RankBoxes {
public:
  /// This rank has the first `n_owned` of the cells. All ranks make it together.
  RankBoxes(const std::vector<CellMap<dim>> &cells, unsigned int n_owned, const Ranks &ranks);

  /// The ranks whose cells may be within reach of a box.
  void find(const Box<dim> &box, std::vector<unsigned int> &found) const;

private:
  BoxTree<dim> tree;
  std::vector<unsigned int> rank_of_box;
};

} // namespace ifem
