#include <ifem/domain/cut/cut_boundary.h>
#include <ifem/domain/cut/cut_mesh.h>

namespace ifem {

namespace {

/// Rules with so many of Gauss's points a direction are exact on a piece for Q4, and for P1 times
/// Q2.
template <int dim>
constexpr unsigned int points_for_squares = dim == 2 ? 5 : 7;
constexpr unsigned int points_for_fluxes = 4;

template <int dim>
OverlappedCell integrate_outside(const CellPieces<dim> &pieces, const unsigned int cell) {
  static CutCellIntegrator<dim> integrator(cut_cell_points(2));
  static const BatchRule<dim> rule = cell_rule<dim>(2, cut_cell_points(2));
  for (const CutFacet<dim> &part : pieces.pieces)
    integrator.add(part.piece);
  const std::vector<double> shares = integrator.take_shares();
  double volume = 0;
  for (unsigned int k = 0; k < shares.size(); ++k)
    volume += shares[k] * rule[k / n_lanes].weight[k % n_lanes];
  // The volume lies between 0 and 1, which tells whether the corner is inside unless the cell is
  // all but empty or full.
  Tensor<1, dim> center;
  std::fill_n(&center[0], dim, 0.5);
  const bool has_corner =
      std::abs(volume) > 1e-12 ? volume < 0 : pieces.look_from(center).is_inside;
  const double whole = has_corner ? 0 : 1;
  OverlappedCell outside{cell, std::clamp(whole - volume, 0., 1.),
                         std::vector<Simd>(rule.size(), 0)};
  for (unsigned int k = 0; k < shares.size(); ++k)
    outside.shares[k / n_lanes][k % n_lanes] = whole - shares[k];
  return outside;
}

/// Calls `visit(batch, lane, item)` to put each of some items into a lane of new batches.
template <typename Batch, typename Items, typename Visit>
void fill_batches(const Batch &empty, const Items &items, std::vector<Batch> &batches,
                  const Visit &visit) {
  for (std::size_t first = 0; first < items.size(); first += n_lanes) {
    Batch &batch = batches.emplace_back(empty);
    batch.size = std::min<std::size_t>(n_lanes, items.size() - first);
    for (unsigned int l = 0; l < n_lanes; ++l)
      set_lane(batch.reference, l, items[l < batch.size ? first + l : first].reference);
    for (unsigned int l = 0; l < batch.size; ++l) {
      set_lane(batch.area, l, items[first + l].area);
      visit(batch, l, items[first + l]);
    }
  }
}

/// Sorts the points by the octant of the cell that they are in, and by the way that they face.
template <int dim>
void add_samples(const BoundaryBatch<dim> &empty, const std::vector<SurfacePoint<dim>> &points,
                 std::vector<SampleBatch<dim>> &batches) {
  struct Sample : SurfacePoint<dim> {
    double dS = 0;
    std::array<double, dim == 2 ? 9 : 27> shapes = {};
    unsigned int octant = 0;
  };
  constexpr double min_cosine = 0.5;
  std::vector<Sample> samples;
  for (const auto &[reference, area] : points) {
    const double dS = area.norm();
    unsigned int octant = 0;
    std::array<std::array<double, 3>, dim> lines;
    for (int d = 0; d < dim; ++d) {
      const double x = reference[d];
      octant = 2 * octant + (x > 0.5 ? 1 : 0);
      lines[d] = {(2 * x - 1) * (x - 1), 4 * x * (1 - x), (2 * x - 1) * x};
    }
    auto sample =
        std::find_if(samples.begin(), samples.end(), [&, &area = area](const Sample &own) {
          return own.octant == octant && own.area * area > min_cosine * own.dS * dS;
        });
    if (sample == samples.end())
      sample = samples.insert(sample, {{}, 0, {}, octant});
    sample->reference += dS * reference;
    sample->area += area;
    sample->dS += dS;
    for (unsigned int i = 0; i < sample->shapes.size(); ++i)
      sample->shapes[i] +=
          dS * lines[0][i % 3] * lines[1][i / 3 % 3] * (dim == 3 ? lines[dim - 1][i / 9] : 1);
  }
  for (Sample &sample : samples)
    sample.reference /= sample.dS;
  fill_batches(SampleBatch<dim>{empty, 0, {}}, samples, batches,
               [](SampleBatch<dim> &batch, const unsigned int l, const Sample &sample) {
                 batch.dS[l] = sample.dS;
                 for (unsigned int i = 0; i < sample.shapes.size(); ++i)
                   batch.shape_means[i][l] = sample.shapes[i] / sample.dS;
               });
}

} // namespace

template <int dim>
CutBoundary<dim>::CutBoundary(const FluidInput<dim> &fluid,
                              std::shared_ptr<const DomainSurface<dim>> domain_surface,
                              std::unique_ptr<Mesh<dim>> background, const CutMesh<dim> &mesh,
                              const std::vector<unsigned int> &local_cells,
                              const unsigned int n_owned_cells)
    : surface(std::move(domain_surface)), background(std::move(background)),
      places(local_cells.size(), -1) {
  for (unsigned int c = 0; c < local_cells.size(); ++c) {
    const unsigned int number = local_cells[c];
    const std::vector<unsigned int> &facets = mesh.cells[number].facets;
    anchors.push_back(mesh.cells[number].anchor);
    if (facets.empty())
      continue;
    const CellPieces<dim> pieces(mesh.map(number), surface->shape(), facets);
    places[c] = cells.size();
    cells.push_back({integrate_outside(pieces, c)});
    if (c < n_owned_cells)
      add_surface(fluid, pieces, cells.back());

    if (mesh.are_twins(number, number - 1))
      twins[c] = twins.at(c - 1);
    else if (mesh.are_twins(number, number + 1))
      twins[c] = std::make_shared<Twins>(Twins{mesh.map(number)});
    if (has_twins(c)) {
      Twins &own = *twins[c];
      own.facets.insert(own.facets.end(), facets.begin(), facets.end());
      own.cells.resize(own.facets.size(), c);
    }
  }
}

template <int dim>
CutBoundary<dim>::~CutBoundary() = default;

template <int dim>
void CutBoundary<dim>::add_surface(const FluidInput<dim> &fluid, const CellPieces<dim> &pieces,
                                   Cell &cell) {
  std::map<unsigned int, std::vector<unsigned int>> by_boundary;
  for (unsigned int p = 0; p < pieces.pieces.size(); ++p)
    by_boundary[surface->boundaries[pieces.pieces[p].facet]].push_back(p);
  for (const auto &[boundary, own] : by_boundary) {
    const auto rule = [&, &own = own](const unsigned int n) {
      std::vector<SurfacePoint<dim>> result;
      for (const unsigned int p : own)
        pieces.add_points(p, n, result);
      return result;
    };
    const BoundaryBatch<dim> empty{cell.outside.cell, boundary, 0, {}, {}};
    const std::vector<SurfacePoint<dim>> for_fluxes = rule(points_for_fluxes);
    add_samples(empty, for_fluxes, samples);
    if (fluid.boundaries[boundary].type == FluidBoundary::Type::no_slip && !cell.wall) {
      cell.wall = boundary;
      cell.weights = fit_surface_weights(rule(points_for_squares<dim>), cut_cell_points(2));
    } else
      fill_batches(empty, select_points(for_fluxes), points, [](const auto &.../*item*/) {});
  }
}

template <int dim>
std::optional<unsigned int> CutBoundary<dim>::twin_at(const unsigned int cell,
                                                      const Tensor<1, dim> &reference) const {
  if (!has_twins(cell))
    return std::nullopt;
  const Twins &own = *twins.at(cell);
  const CellPieces<dim> pieces(own.map, surface->shape(), own.facets);
  return own.cells[pieces.look_from(reference).piece];
}

template <int dim>
bool CutBoundary<dim>::contains(const Tensor<1, dim> &x, const double tolerance) const {
  return surface->interior.contains(x) || surface->interior.distance(x, tolerance) < tolerance;
}

template class CutBoundary<2>;
template class CutBoundary<3>;

} // namespace ifem
