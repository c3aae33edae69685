#include <ifem/geometry/batch_rule.h>
#include <ifem/geometry/cuts/interface_points.h>
#include <ifem/geometry/cuts/overlap.h>

#include <unordered_set>

namespace ifem {

namespace {

template <int dim>
class OverlapBuilder {
public:
  OverlapBuilder(const Background<dim> &background, const std::vector<Facet<dim>> &facets,
                 const std::vector<Tensor<1, dim>> &vertices, const Filling<dim> &filling)
      : background(background), facets(facets), vertices(vertices), filling(filling),
        rule(cell_rule<dim>(background.degree, cut_cell_points(background.degree))),
        integrator(cut_cell_points(background.degree)), interface_points(2 * background.degree),
        rough_points(background.degree, true) {}

  Overlap<dim> build() {
    cut_facets<dim>(background, facets, vertices,
                    [&](const unsigned int cell, const auto &parts) { cut(cell, parts); });
    add_covered_cells();
    std::sort(overlap.cells.begin(), overlap.cells.end(),
              [](const OverlappedCell &a, const OverlappedCell &b) { return a.cell < b.cell; });
    return std::move(overlap);
  }

private:
  void cut(const unsigned int cell, const std::vector<CutFacet<dim>> &parts) {
    const CellMap<dim> &map = background.locator.cells[cell];
    settled.insert(cell);
    for (const auto &[f, corners, piece] : parts) {
      integrator.add(piece);
      unsigned int wetted_faces = 0;
      for (const unsigned int v : facets[f])
        wetted_faces |= background.wetted_faces_of(cell, v);
      interface_points.add(piece, facets[f], corners, wetted_faces);
      if (Overlap<dim>::has_rough_points)
        rough_points.add(piece, facets[f], corners, wetted_faces);
    }
    interface_points.finish_cell(cell, map, overlap);
    rough_points.finish_cell(cell, map, overlap);

    const std::vector<double> shares = integrator.take_shares();
    OverlappedCell result{cell, 0, std::vector<Simd>(rule.size(), 0)};
    for (unsigned int k = 0; k < shares.size(); ++k)
      result.shares[k / n_lanes][k % n_lanes] = shares[k];
    double unit_volume = 0;
    for (unsigned int b = 0; b < rule.size(); ++b) {
      const Simd weight = result.shares[b] * rule[b].weight;
      unit_volume += sum_lanes(weight);
      result.fraction += sum_lanes(weight * map.frame(rule[b].shapes).determinant) / map.volume();
    }

    // The volume lies between 0 and 1, which tells whether the corner is inside unless the cell is
    // all but empty or full.
    if (std::abs(unit_volume) > 1e-9 ? unit_volume < 0 : encloses_center(cell)) {
      result.fraction += 1;
      for (Simd &share : result.shares)
        share += 1;
    }
    overlap.cells.push_back(std::move(result));
  }

  /// Uncut cells that share a face are on the same side of the surface.
  void add_covered_cells() {
    std::vector<unsigned int> near;
    background.locator.find_near(filling.box, near);
    const std::unordered_set<unsigned int> is_near(near.begin(), near.end());

    for (const unsigned int seed : near) {
      // The centre of a cell may be in the fluid of its twin.
      if (const auto &choose = background.locator.choose_twin;
          (choose && choose(seed, {})) || !settled.insert(seed).second)
        continue;
      const bool is_inside = encloses_center(seed);
      std::vector<unsigned int> open = {seed};
      while (!open.empty()) {
        const unsigned int cell = open.back();
        open.pop_back();
        if (is_inside)
          overlap.cells.push_back({cell, 1, {}});
        for (const unsigned int neighbor : background.neighbors[cell])
          if (is_near.count(neighbor) > 0 && settled.insert(neighbor).second)
            open.push_back(neighbor);
      }
    }
  }

  bool encloses_center(const unsigned int cell) const {
    return filling.contains(background.locator.cells[cell].center());
  }

  const Background<dim> &background;
  const std::vector<Facet<dim>> &facets;
  const std::vector<Tensor<1, dim>> &vertices;
  const Filling<dim> &filling;
  const BatchRule<dim> rule;
  CutCellIntegrator<dim> integrator;
  /// Exact for q u.n, so that the divergence theorem holds in each cell.
  InterfacePoints<dim> interface_points;
  InterfacePoints<dim> rough_points;
  std::unordered_set<unsigned int> settled;
  Overlap<dim> overlap;
};

} // namespace

template <int dim>
Overlap<dim>
compute_overlap(const Background<dim> &background, const std::vector<Facet<dim>> &facets,
                const std::vector<Tensor<1, dim>> &vertices, const Filling<dim> *filling) {
  Filling<dim> whole{{},
                     [&](const Tensor<1, dim> &x) { return encloses<dim>(facets, vertices, x); }};
  for (std::size_t v = 0; v < vertices.size() && filling == nullptr; ++v)
    whole.box.include(vertices[v]);
  return OverlapBuilder<dim>(background, facets, vertices, filling != nullptr ? *filling : whole)
      .build();
}

template <int dim>
bool encloses(const std::vector<Facet<dim>> &facets, const std::vector<Tensor<1, dim>> &vertices,
              const Tensor<1, dim> &point) {
  // The angle that the facets subtend, or half their solid angle, adds up to 2 pi inside.
  double angle = 0;
  for (const Facet<dim> &facet : facets) {
    Tensor<2, dim> rays;
    for (int i = 0; i < dim; ++i)
      rays[i] = vertices[facet[i]] - point;
    double cosine = rays[0] * rays[1];
    if constexpr (dim == 3) {
      const std::array<double, 3> r = {rays[0].norm(), rays[1].norm(), rays[2].norm()};
      cosine =
          r[0] * r[1] * r[2] + cosine * r[2] + rays[1] * rays[2] * r[0] + rays[2] * rays[0] * r[1];
    }
    angle += std::atan2(determinant(rays), cosine);
  }
  return angle > M_PI;
}

template Overlap<2> compute_overlap<2>(const Background<2> &, const std::vector<Facet<2>> &,
                                       const std::vector<Tensor<1, 2>> &, const Filling<2> *);
template Overlap<3> compute_overlap<3>(const Background<3> &, const std::vector<Facet<3>> &,
                                       const std::vector<Tensor<1, 3>> &, const Filling<3> *);
template bool encloses<2>(const std::vector<Facet<2>> &, const std::vector<Tensor<1, 2>> &,
                          const Tensor<1, 2> &);
template bool encloses<3>(const std::vector<Facet<3>> &, const std::vector<Tensor<1, 3>> &,
                          const Tensor<1, 3> &);

} // namespace ifem
