#include <ifem/base/text.h>
#include <ifem/domain/cut/cut_mesh.h>
#include <ifem/geometry/cuts/cell_pieces.h>

#include <boost/pending/disjoint_sets.hpp>

#include <numeric>

namespace ifem {

namespace {

template <int dim>
Tensor<1, dim> real_point(const CellMap<dim> &map, const Tensor<1, dim> &reference) {
  return lane(map.frame_at(Tensor<1, dim, Simd>(reference)).position, 0);
}

/// Returns the middle of a face of the unit cell, or without a face that of the cell.
template <int dim>
Tensor<1, dim> unit_middle(const unsigned int face = 2 * dim) {
  Tensor<1, dim> x;
  for (unsigned int d = 0; d < dim; ++d)
    x[d] = d == face / 2 ? face % 2 : 0.5;
  return x;
}

/// Orders cells by halving them again and again across their longest extent.
template <int dim, typename Iterator>
void sort_by_bisection(const std::vector<CellMap<dim>> &maps, const Iterator begin,
                       const Iterator end) {
  if (end - begin < 2)
    return;
  Box<dim> box;
  for (Iterator place = begin; place != end; ++place)
    box.include(maps[*place].center());
  const Tensor<1, dim> extent = box.extent();
  int axis = dim - 1;
  for (int d = dim - 2; d >= 0; --d)
    axis = extent[d] > 1.001 * extent[axis] ? d : axis;
  const double middle = box.lower[axis] + 0.5001 * extent[axis];
  const Iterator split = std::stable_partition(
      begin, end, [&](const unsigned int place) { return maps[place].center()[axis] < middle; });
  if (split == begin || split == end)
    return;
  sort_by_bisection(maps, begin, split);
  sort_by_bisection(maps, split, end);
}

/// This class makes the cells and the links of a CutMesh.
template <int dim>
class Cutter {
public:
  Cutter(CutMesh<dim> &mesh, const Interior<dim> &interior)
      : mesh(mesh), interior(interior), places(mesh.maps.size()) {}

  void cut(const unsigned int place) {
    const CellMap<dim> &map = mesh.maps[place];
    Contents &own = places[place];
    own.first = mesh.cells.size();
    const CellPieces<dim> pieces = pieces_in(place);
    if (pieces.pieces.empty()) {
      own.n_cells = interior.contains(map.center()) ? 1 : 0;
      mesh.cells.resize(own.first + own.n_cells, {place, {}, map.center()});
      return;
    }
    const std::vector<unsigned int> regions = pieces.find_regions();
    own.n_cells = *std::max_element(regions.begin(), regions.end()) + 1;
    mesh.cells.resize(own.first + own.n_cells, {place, {}, {}});
    for (unsigned int p = 0; p < regions.size(); ++p) {
      typename CutMesh<dim>::Cell &cell = mesh.cells[own.first + regions[p]];
      if (cell.facets.empty())
        cell.anchor = real_point(map, pieces.center(p));
      cell.facets.push_back(pieces.pieces[p].facet);
      own.facet_faces.emplace_back(pieces.pieces[p].facet, pieces.faces(p));
      own.crossed_faces |= pieces.faces(p);
      area += pieces.share(p) * interior.surface.area(pieces.pieces[p].facet).norm();
    }
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (((own.crossed_faces >> face) & 1U) == 0) {
        const auto [piece, is_inside] = pieces.look_from(unit_middle<dim>(face));
        own.dry_faces |= is_inside ? 0 : 1U << face;
        own.region_at[face] = regions[piece];
      }
  }

  /// Each part of a face that has fluid is either the whole face, or is bounded by facets that run
  /// on into the other cell.
  void link(const unsigned int place, const unsigned int face, const unsigned int other,
            const unsigned int other_face) {
    const Contents &own = places[place];
    if (own.n_cells == 0 || places[other].n_cells == 0 || ((own.dry_faces >> face) & 1U) == 1)
      return;
    std::set<std::array<unsigned int, 2>> pairs;
    if (((own.crossed_faces >> face) & 1U) == 0)
      pairs.insert({own.first + own.region_at[face],
                    cell_at(other, real_point(mesh.maps[place], unit_middle<dim>(face)))});
    for (const auto &[facet, faces] : own.facet_faces)
      if (((faces >> face) & 1U) == 1)
        pairs.insert({cell_with(place, facet), cell_with(other, facet)});
    for (const std::array<unsigned int, 2> &pair : pairs)
      mesh.links.push_back({pair, {face, other_face}});
  }

  /// This is the area of all pieces so far.
  double area = 0;

private:
  /// This is what one cell of the background holds. The faces are bits.
  struct Contents {
    unsigned int first = 0, n_cells = 0, crossed_faces = 0, dry_faces = 0;
    std::array<unsigned int, std::size_t{2} *dim> region_at = {};
    std::vector<std::pair<unsigned int, unsigned int>> facet_faces;
  };

  CellPieces<dim> pieces_in(const unsigned int place) const {
    std::vector<unsigned int> near;
    interior.tree.find(mesh.maps[place].box(), near);
    std::sort(near.begin(), near.end());
    return {mesh.maps[place], interior.surface, near};
  }

  unsigned int cell_with(const unsigned int place, const unsigned int facet) const {
    unsigned int cell = places[place].first + places[place].n_cells - 1;
    while (cell > places[place].first && !std::binary_search(mesh.cells[cell].facets.begin(),
                                                             mesh.cells[cell].facets.end(), facet))
      --cell;
    return cell;
  }

  unsigned int cell_at(const unsigned int place, const Tensor<1, dim> &x) const {
    if (places[place].n_cells == 1)
      return places[place].first;
    const CellPieces<dim> pieces = pieces_in(place);
    const Tensor<1, dim> reference = lane(mesh.maps[place].invert(Tensor<1, dim, Simd>(x)), 0);
    return cell_with(place, pieces.pieces[pieces.look_from(reference).piece].facet);
  }

  CutMesh<dim> &mesh;
  const Interior<dim> &interior;
  std::vector<Contents> places;
};

/// Nothing would set the level of the pressure in a part that has no open boundary of its own.
template <int dim>
void require_no_pockets(const CutMesh<dim> &mesh, const FluidInput<dim> &fluid,
                        const DomainSurface<dim> &surface) {
  boost::disjoint_sets_with_storage<> parts(mesh.cells.size());
  for (const auto &link : mesh.links)
    parts.union_set(link.cells[0], link.cells[1]);
  struct Part {
    std::size_t n_cells = 0;
    bool is_open = false;
    Tensor<1, dim> place;
  };
  std::map<std::size_t, Part> all;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    Part &part = all[parts.find_set(c)];
    ++part.n_cells;
    for (const unsigned int f : mesh.cells[c].facets) {
      part.is_open = part.is_open || fluid.boundaries[surface.boundaries[f]].is_open();
      part.place = mesh.cells[c].anchor;
    }
  }
  const Part &worst = std::min_element(all.begin(), all.end(), [](const auto &a, const auto &b) {
                        return std::pair(a.second.is_open, a.second.n_cells) <
                               std::pair(b.second.is_open, b.second.n_cells);
                      })->second;
  if (all.size() > 1 && !worst.is_open)
    fluid.domain->placing.file_place.fail("the fluid falls into " + std::to_string(all.size()) +
                                          " parts, and the one at " + to_text(worst.place) +
                                          " has no open boundary; remove it from the surface");
}

} // namespace

template <int dim>
CutMesh<dim>::CutMesh(const FluidInput<dim> &fluid, const Mesh<dim> &background,
                      const DomainSurface<dim> &surface) {
  std::vector<typename Mesh<dim>::Cell> active;
  for (const auto &cell : background.triangulation().active_cell_iterators()) {
    active.push_back(cell);
    levels.push_back(cell->level());
  }
  maps = background.affine_maps(active, fluid.degree);
  std::vector<unsigned int> order(maps.size());
  std::iota(order.begin(), order.end(), 0);
  sort_by_bisection(maps, order.begin(), order.end());

  Cutter<dim> cutter(*this, surface.interior);
  for (const unsigned int place : order)
    cutter.cut(place);
  double area = 0;
  for (std::size_t f = 0; f < surface.ids.size(); ++f)
    area += surface.shape().area(f).norm();
  if (cutter.area < (1 - 1e-7) * area)
    fluid.mesh.place.fail("the mesh must reach beyond the Fluid/Domain on all sides, which spans " +
                          to_text(surface.interior.box.lower) + " to " +
                          to_text(surface.interior.box.upper));

  for (const unsigned int place : order)
    for (const unsigned int f : active[place]->face_indices())
      if (const auto &cell = active[place]; !cell->at_boundary(f) && cell->neighbor(f)->is_active())
        if (const unsigned int other = cell->neighbor(f)->active_cell_index();
            levels[other] < levels[place] || other < place)
          cutter.link(place, f, other, cell->neighbor_face_no(f));
  require_no_pockets(*this, fluid, surface);
}

template struct CutMesh<2>;
template struct CutMesh<3>;

} // namespace ifem
