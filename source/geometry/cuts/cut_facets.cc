#include <ifem/geometry/cuts/cut_facets.h>

#include <map>

namespace ifem {

namespace {

/// A vertex that is beyond a wetted face by less than this part of the cell is moved onto it. Its
/// facets must be among those that the locator finds near the cell.
template <int dim>
constexpr double max_overhang = CellLocator<dim>::reach / 2;

/// Finds the unit coordinates of the facets' vertices, each once, so that the surface stays
/// closed.
template <int dim>
void pull_back(const Background<dim> &background, const unsigned int cell,
               const Tensor<1, dim> &shift, const std::vector<Facet<dim>> &facets,
               const std::vector<Tensor<1, dim>> &vertices,
               const std::vector<unsigned int> &near_facets,
               std::vector<Tensor<1, dim>> &references) {
  const CellMap<dim> &map = background.locator.cells[cell];
  const unsigned int outer_faces =
      background.is_anchored != nullptr ? (*background.outer_faces)[cell] : 0;
  std::vector<unsigned int> used;
  for (const unsigned int f : near_facets)
    used.insert(used.end(), facets[f].begin(), facets[f].end());
  std::sort(used.begin(), used.end());
  used.erase(std::unique(used.begin(), used.end()), used.end());

  for (std::size_t first = 0; first < used.size(); first += n_lanes) {
    const auto vertex = [&](const unsigned int l) {
      return used[std::min(first + l, used.size() - 1)];
    };
    Tensor<1, dim, Simd> x;
    for (unsigned int l = 0; l < n_lanes; ++l)
      set_lane(x, l, vertices[vertex(l)] + shift);
    Tensor<1, dim, Simd> reference = map.invert(x);
    for (unsigned int face = 0; face < 2 * dim; ++face) {
      const int d = face / 2;
      const Simd beyond = face % 2 == 0 ? -reference[d] : reference[d] - 1;
      const double snap = background.snap_distance / map.length(d);
      const Simd limit([&](const auto l) {
        return ((background.wetted_faces_of(cell, vertex(l)) >> face) & 1U) == 1 ? max_overhang<dim>
                                                                                 : snap;
      });
      const Simd gap([&](const auto l) {
        return ((outer_faces >> face) & 1U) == 1 && (*background.is_anchored)[vertex(l)]
                   ? background.max_gap
                   : snap;
      });
      where(beyond > -gap && beyond < limit, reference[d]) = static_cast<double>(face % 2);
    }
    for (unsigned int l = 0; l < n_lanes; ++l)
      references[vertex(l)] = lane(reference, l);
  }
}

} // namespace

template <int dim>
void cut_facets(const Background<dim> &background, const std::vector<Facet<dim>> &facets,
                const std::vector<Tensor<1, dim>> &vertices, const CutVisitor<dim> &visit) {
  // For each cell, the images that are near it with their facets.
  using Image = std::pair<Tensor<1, dim>, std::vector<unsigned int>>;
  std::map<unsigned int, std::vector<Image>> near_cell;
  std::vector<typename CellLocator<dim>::Image> near;
  for (unsigned int f = 0; f < facets.size(); ++f) {
    Box<dim> box;
    for (const unsigned int v : facets[f])
      box.include(vertices[v]);
    background.locator.find_near(box, near);
    for (const auto &found : near) {
      std::vector<Image> &images = near_cell[found.first];
      const auto known = std::find_if(images.begin(), images.end(), [&](const Image &image) {
        return image.first == found.second;
      });
      (known != images.end() ? *known : images.emplace_back(Image{found.second, {}}))
          .second.push_back(f);
    }
  }

  std::vector<Tensor<1, dim>> references(vertices.size());
  std::vector<CutFacet<dim>> parts;
  for (const auto &[cell, images] : near_cell) {
    parts.clear();
    for (const auto &[shift, near_facets] : images) {
      pull_back<dim>(background, cell, shift, facets, vertices, near_facets, references);
      for (const unsigned int f : near_facets) {
        const auto corners = corners_of<dim>(facets[f], references);
        if (const Piece<dim> piece = clip_to_unit_cell<dim>(corners); !piece.empty())
          parts.push_back({f, corners, piece});
      }
    }
    if (const auto &choose = background.locator.choose_twin)
      parts.erase(std::remove_if(parts.begin(), parts.end(),
                                 [&, cell = cell](const CutFacet<dim> &part) {
                                   return choose(cell, part.piece[0].reference).value_or(cell) !=
                                          cell;
                                 }),
                  parts.end());
    if (!parts.empty())
      visit(cell, parts);
  }
}

template void cut_facets<2>(const Background<2> &, const std::vector<Facet<2>> &,
                            const std::vector<Tensor<1, 2>> &, const CutVisitor<2> &);
template void cut_facets<3>(const Background<3> &, const std::vector<Facet<3>> &,
                            const std::vector<Tensor<1, 3>> &, const CutVisitor<3> &);

} // namespace ifem
