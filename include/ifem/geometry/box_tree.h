#pragma once

#include <ifem/base/box.h>

#include <memory>
#include <vector>

namespace ifem {

/// Boost's R-tree over a list of boxes.
template <int dim>
class BoxTree {
public:
  explicit BoxTree(const std::vector<Box<dim>> &boxes = {});

  /// The indices of the boxes that meet `box`, in no particular order.
  void find(const Box<dim> &box, std::vector<unsigned int> &found) const;

  bool meets(const Box<dim> &box) const;

private:
  struct Implementation;
  std::shared_ptr<const Implementation> implementation;
};

} // namespace ifem
