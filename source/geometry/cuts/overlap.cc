#include <ifem/geometry/batch_rule.h>
#include <ifem/geometry/cuts/interface_points.h>
#include <ifem/geometry/cuts/overlap.h>
#include <ifem/geometry/cuts/wall_sides.h>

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
  using Part = typename std::vector<CutFacet<dim>>::const_iterator;

  void add_points(const unsigned int cell, const unsigned int pressure_cell, const Part begin,
                  const Part end) {
    for (Part part = begin; part != end; ++part) {
      const auto &[f, corners, piece] = *part;
      unsigned int wetted_faces = 0;
      for (const unsigned int v : facets[f])
        wetted_faces |= background.wetted_faces_of(cell, v);
      interface_points.add(piece, facets[f], corners, wetted_faces);
      if (Overlap<dim>::has_rough_points)
        rough_points.add(piece, facets[f], corners, wetted_faces);
    }
    const std::array lists = {&overlap.interface, &overlap.rims, &overlap.rough_interface,
                              &overlap.rough_rims};
    std::array<std::size_t, lists.size()> sizes;
    std::transform(lists.begin(), lists.end(), sizes.begin(),
                   [](const auto *list) { return list->size(); });
    interface_points.finish_cell(cell, background.locator.cells[cell], overlap);
    rough_points.finish_cell(cell, background.locator.cells[cell], overlap);
    for (std::size_t k = 0; k < lists.size(); ++k)
      for (std::size_t i = sizes[k]; i < lists[k]->size(); ++i)
        (*lists[k])[i].pressure_cell = pressure_cell;
  }

  /// The pieces alone part the cell in two, and the fluid has the smaller part or little more.
  void add_far_side(const unsigned int cell, const unsigned int donor, const Part begin,
                    const Part end) {
    add_points(cell, donor, begin, end);
    for (Part part = begin; part != end; ++part)
      integrator.add(part->piece);
    const std::vector<double> shares = integrator.take_shares();
    double volume = 0;
    for (unsigned int k = 0; k < shares.size(); ++k)
      volume += shares[k] * rule[k / n_lanes].weight[k % n_lanes];
    FarSide &side =
        overlap.far_sides.emplace_back(FarSide{cell, donor, std::vector<Simd>(rule.size(), 0)});
    for (unsigned int k = 0; k < shares.size(); ++k)
      side.shares[k / n_lanes][k % n_lanes] = (volume > 1e-9 ? 1 : 0) - shares[k];
  }

  void cut(const unsigned int cell, const std::vector<CutFacet<dim>> &parts) {
    const CellMap<dim> &map = background.locator.cells[cell];
    settled.insert(cell);
    if (background.sides == nullptr)
      add_points(cell, cell, parts.begin(), parts.end());
    else {
      std::vector<CutFacet<dim>> sorted = parts;
      const auto [n_far, donor] =
          background.sides->find_far_side(cell, (*background.outer_faces)[cell], sorted);
      add_points(cell, cell, sorted.begin(), sorted.end() - n_far);
      if (n_far > 0)
        add_far_side(cell, donor, sorted.end() - n_far, sorted.end());
    }

    for (const CutFacet<dim> &part : parts)
      integrator.add(part.piece);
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
