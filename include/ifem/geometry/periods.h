#pragma once

#include <ifem/base/box.h>

#include <boost/container/small_vector.hpp>

#include <vector>

namespace ifem {

/// A point's place among those that are periodic images of one another.
struct Twin {
  /// The lowest of them, which may be the point itself.
  unsigned int original;
  /// Bit i is set if the point is another one moved by period i.
  unsigned int periods;
};

/// The translations of a periodic domain. A body keeps its true position, however far it goes, and
/// meets the fluid and other bodies through its images.
template <int dim>
class Periods {
public:
  using Shifts = boost::container::small_vector<Tensor<1, dim>, 8>;

  struct Period {
    /// The product of `dual` with `shift` is 1, and with that of another period 0.
    Tensor<1, dim> shift, dual;
    /// The index among the case's fluid boundaries.
    unsigned int boundary;
  };

  bool is_periodic() const { return !list.empty(); }

  /// Those by which a box may meet a target. Without periods that is zero, wherever the box is.
  Shifts shifts(const Box<dim> &box, const Box<dim> &target) const;
  /// The same for the domain and a margin round it.
  Shifts shifts(const Box<dim> &box) const { return shifts(box, domain.widened(0.1)); }

  /// The sum of periods that is nearest to a vector.
  Tensor<1, dim> nearest(const Tensor<1, dim> &way) const;
  /// The image that is nearest to the domain's centre.
  Tensor<1, dim> wrapped(const Tensor<1, dim> &x) const { return x - nearest(x - domain.center()); }

  /// For each of the points, or none if no two are images of one another.
  std::vector<Twin> find_twins(const std::vector<Tensor<1, dim>> &points) const;

  std::vector<Period> list;
  Box<dim> domain;
};

} // namespace ifem
