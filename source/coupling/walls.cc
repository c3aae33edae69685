#include <ifem/coupling/walls.h>

#include <numeric>

namespace ifem {

template <int dim>
Walls<dim>::Walls(const Discretization<dim> &spaces) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  constexpr unsigned int n = 2;
  // For each facet: its boundary, then its corners.
  std::vector<double> numbers;
  for (const auto &[cell, face, boundary] : fluid.boundary_faces)
    if (cell < fluid.n_owned_cells && spaces.input.fluid.boundaries[boundary].constrains_velocity())
      for (std::array<LatticePoint<dim>, dim> steps : face_facets<dim>(face, n)) {
        std::swap(steps[0], steps[1]);
        numbers.push_back(boundary);
        for (const LatticePoint<dim> &corner : steps) {
          Tensor<1, dim, Simd> reference;
          for (int d = 0; d < dim; ++d)
            reference[d] = static_cast<double>(corner[d]) / n;
          const Tensor<1, dim> x = lane(fluid.cells[cell].frame_at(reference).position, 0);
          numbers.insert(numbers.end(), &x[0], &x[0] + dim);
        }
      }
  numbers = spaces.ranks.concatenate(numbers);

  std::vector<Facet<dim>> facets;
  std::vector<Tensor<1, dim>> vertices;
  for (auto number = numbers.begin(); number != numbers.end();) {
    boundary_of_facet.push_back(static_cast<unsigned int>(*number++));
    for (unsigned int &v : facets.emplace_back()) {
      v = vertices.size();
      std::copy_n(number, dim, &vertices.emplace_back()[0]);
      number += dim;
    }
  }
  Obstacle<dim>::operator=({std::move(facets), std::move(vertices)});
  find_corners(1e-6 * fluid.least_cell_length);
}

/// Each facet has vertices of its own, so those at one place are found through a tree.
template <int dim>
void Walls<dim>::find_corners(const double tolerance) {
  std::vector<Box<dim>> points;
  for (const Tensor<1, dim> &x : this->vertices)
    points.emplace_back(x, x);
  const BoxTree<dim> all(points);
  const auto corners_of_facet_at = [&](const unsigned int v) {
    return corners_of<dim>(this->facets[v / dim], this->vertices);
  };
  const auto is_sharp = [&](const unsigned int a, const unsigned int b) {
    const auto other = corners_of_facet_at(b);
    const Tensor<1, dim> area = facet_area<dim>(corners_of_facet_at(a)),
                         other_area = facet_area<dim>(other);
    const Tensor<1, dim> other_center =
        std::accumulate(other.begin(), other.end(), Tensor<1, dim>()) / dim;
    return area * other_area < smooth_cosine * area.norm() * other_area.norm() &&
           (other_center - this->vertices[a]) * area < -tolerance * area.norm();
  };

  std::vector<Box<dim>> boxes;
  std::vector<unsigned int> twins;
  for (unsigned int v = 0; v < points.size(); ++v) {
    all.find(points[v].padded(tolerance), twins);
    if (v != *std::min_element(twins.begin(), twins.end()))
      continue;
    if (std::any_of(twins.begin(), twins.end(), [&](const unsigned int a) {
          return std::any_of(twins.begin(), twins.end(),
                             [&](const unsigned int b) { return is_sharp(a, b); });
        })) {
      corners.push_back(v);
      boxes.push_back(points[v]);
    }
  }
  corner_tree = BoxTree<dim>(boxes);
}

template <int dim>
std::vector<unsigned int> Walls<dim>::corners_in(const Box<dim> &box) const {
  std::vector<unsigned int> found;
  corner_tree.find(box, found);
  for (unsigned int &index : found)
    index = corners[index];
  std::sort(found.begin(), found.end());
  return found;
}

template class Walls<2>;
template class Walls<3>;

} // namespace ifem
