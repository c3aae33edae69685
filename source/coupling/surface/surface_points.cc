#include <ifem/coupling/surface/surface_points.h>
#include <ifem/geometry/cuts/interface_points.h>

namespace ifem {

namespace {

/// The batch's facets are given by the places of their corners in the sheet's cell.
template <int dim>
SheetRim<dim> on_curved_cell(const InterfaceBatch<dim> &batch, const CellMap<dim> &fluid_cell,
                             const Periods<dim> &periods, const SurfaceField<dim, Simd> &X,
                             const SurfaceField<dim, Simd> &x) {
  const double facet_size = 1. / cell_facets<dim>().size();
  SheetRim<dim> result{{}, facet_size * batch.share_gradient, {}};
  result.hats.fill(0);
  for (unsigned int l = 0; l < n_lanes; ++l)
    for (int i = 0; i < dim; ++i)
      result.hats[batch.facets[l][i]][l] = batch.barycentric[i][l];

  SheetBatch<dim> &points = result.points;
  Tensor<1, dim, Simd> on_facet;
  for (unsigned int i = 0; i < result.hats.size(); ++i) {
    points.unit += result.hats[i] * Tensor<1, dim - 1, Simd>(SurfaceShapes<dim>::unit_position(i));
    on_facet += result.hats[i] * x.nodal[i];
  }
  // A facet is flat in the unit cell, and so it is bent in a cell that is not affine.
  if (!fluid_cell.is_affine()) {
    const Tensor<1, dim, Simd> bend = fluid_cell.frame_at(batch.reference).position - on_facet;
    for (unsigned int l = 0; l < n_lanes; ++l)
      set_lane(on_facet, l, lane(on_facet + bend, l) - periods.nearest(lane(bend, l)));
  }
  const SurfaceShapes<dim> shapes(points.unit);
  points.reference = batch.reference +
                     fluid_cell.inverse_jacobian_at(batch.reference) * (x.value(shapes) - on_facet);
  const Tensor<1, dim, Simd> area = normal_area<dim>(X.tangents(shapes));
  points.weight = facet_size * batch.share;
  points.density = sqrt(area * area);
  return result;
}

} // namespace

template <int dim>
std::vector<SheetPiece<dim>> find_pieces(const Configuration<dim> &state, const unsigned int s) {
  const FluidSpace<dim> &fluid = state.spaces.fluid;
  const ThinBody<dim> &body = thin_body(state.spaces, s);
  const Background<dim> background = state.background(body);
  const std::vector<Facet<dim>> &places = cell_facets<dim>();
  // In 3D the pieces are many, and far smaller than the cells.
  InterfacePoints<dim> points(dim == 2 ? fluid.degree + 3 : fluid.degree + 1);
  std::vector<SheetPiece<dim>> pieces;
  Overlap<dim> packed;

  const auto finish = [&](const unsigned int fluid_cell, const unsigned int c) {
    const CellMap<dim> &map = fluid.cells[fluid_cell];
    points.finish_cell(fluid_cell, map, packed);
    const SurfaceField<dim, Simd> X = body.reference_shape(c), x = body.shape(state.unknowns(), c);
    SheetPiece<dim> &piece = pieces.emplace_back(SheetPiece<dim>{fluid_cell, c, {}, {}});
    for (const InterfaceBatch<dim> &batch : packed.interface)
      piece.batches.push_back(on_curved_cell(batch, map, fluid.periods, X, x).points);
    for (const InterfaceBatch<dim> &rim : packed.rims)
      piece.rims.push_back(on_curved_cell(rim, map, fluid.periods, X, x));
    packed.interface.clear();
    packed.rims.clear();
  };
  cut_facets<dim>(background, body.relevant.facets, state.vertices[s],
                  [&](const unsigned int cell, const std::vector<CutFacet<dim>> &parts) {
                    for (std::size_t k = 0; k < parts.size() && cell < fluid.n_owned_cells; ++k) {
                      const auto &[f, corners, piece] = parts[k];
                      points.add(piece, places[f % places.size()], corners,
                                 background.wetted_faces_of(cell, body.relevant.facets[f][0]));
                      const unsigned int c = f / places.size();
                      if (k + 1 == parts.size() || parts[k + 1].facet / places.size() != c)
                        finish(cell, body.relevant.cells[c]);
                    }
                  });
  return pieces;
}

template std::vector<SheetPiece<2>> find_pieces(const Configuration<2> &, unsigned int);
template std::vector<SheetPiece<3>> find_pieces(const Configuration<3> &, unsigned int);

} // namespace ifem
