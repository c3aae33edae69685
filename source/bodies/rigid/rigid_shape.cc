#include <ifem/base/text.h>
#include <ifem/bodies/facets.h>
#include <ifem/bodies/meshed_body.h>
#include <ifem/bodies/rigid/rigid_shape.h>
#include <ifem/bodies/rigid/trimming.h>
#include <ifem/input/mesh.h>
#include <ifem/input/surface_file.h>

#include <deal.II/base/quadrature_lib.h>

#include <numeric>

namespace ifem {

namespace {

template <int dim>
Polyhedron<dim> displaced_by(const SolidInput<dim> &input, Polyhedron<dim> surface) {
  for (Tensor<1, dim> &x : surface.vertices)
    x += input.first_displacement(x);
  return surface;
}

template <int dim>
void require_rigid_start(const SolidInput<dim> &input, const double ratio) {
  require_own_volume(ratio, input.place, "rigid", "its mesh's Scale");
}

} // namespace

template <int dim>
RigidShape<dim>::RigidShape(const SolidInput<dim> &input, const Discretization<dim> &spaces) {
  std::optional<Polyhedron<dim>> file;
  spaces.ranks.template together<InputError>([&] { file = read_surface(input.mesh, warnings); });
  if (file)
    take_surface(input, spaces, *std::move(file));
  else
    take_cells(input, spaces);
  trim_rigid_shape(input, spaces, *this);
}

template <int dim>
void RigidShape<dim>::take_cells(const SolidInput<dim> &input, const Discretization<dim> &spaces) {
  const SolidSpace<dim> space(
      input, false,
      [&](const std::vector<CellMap<dim>> &cells) {
        return spaces.finest_sizes(cells, input.place, true);
      },
      spaces.input, {}, spaces.ranks);
  require_rigid_start(input, space.initial_volume() / space.reference_volume);
  warnings = space.mesh().warnings();
  fluid_cell_size = *std::min_element(space.fluid_cell_sizes.begin(), space.fluid_cell_sizes.end());

  surface = initial_surface(space, make_surface(space, spaces.input.method));

  const std::vector<CellMap<dim>> cells = space.displaced_cells(space.initial_displacement.data());
  const BatchRule<dim> rule = cell_rule<dim>(space.degree, dim + 2);
  for (unsigned int c = 0; c < cells.size(); ++c) {
    inner_points.push_back(cells[c].center());
    for (const RuleBatch<dim> &batch : rule) {
      const Frame<dim> reference = space.cells[c].frame(batch.shapes),
                       first = cells[c].frame(batch.shapes);
      const Simd density([&](const auto l) { return space.density(lane(reference.position, l)); });
      points.push_back({first.position, reference.position, first.determinant * batch.weight,
                        density * reference.determinant * batch.weight});
    }
  }
}

template <int dim>
void RigidShape<dim>::take_surface(const SolidInput<dim> &input, const Discretization<dim> &spaces,
                                   Polyhedron<dim> reference) {
  if (input.mesh.refinements > 0 || input.mesh.refine_where.is_given())
    input.mesh.file_place.fail("the file holds a surface, whose facets are split to suit the "
                               "fluid; leave out Refinements and Refine where");
  const MethodConstants &method = spaces.input.method;
  fluid_cell_size = spaces.finest_size(displaced_by(input, reference), input.place, true);
  integrate_cones(input, reference);
  // Halving leaves the edges between this and half of it.
  reference.refine(1.5 * fluid_cell_size / method.facets_per_cell);
  surface = displaced_by(input, reference);
  require_rigid_start(input, surface.volume() / reference.volume());
  spaces.finest_size(surface, input.place, true);

  const Interior<dim> interior(surface);
  double area = 0;
  for (const Facet<dim> &facet : surface.facets) {
    const auto corners = corners_of<dim>(facet, surface.vertices);
    const Tensor<1, dim> normal = facet_area<dim>(corners);
    area += normal.norm();
    const Tensor<1, dim> x =
        std::accumulate(corners.begin(), corners.end(), Tensor<1, dim>()) / dim -
        method.contact_reach * fluid_cell_size / normal.norm() * normal;
    if (interior.contains(x))
      inner_points.push_back(x);
  }
  constexpr double many_facets = 200;
  if (const double n = surface.facets.size() * std::pow(fluid_cell_size, dim - 1) / area;
      n > many_facets)
    warnings.push_back(input.mesh.file_place.name + ": the surface has " + to_text(std::round(n)) +
                       " facets for each fluid cell that it cuts, which is slow; ten are enough.");
}

/// The body is the signed sum of the cones from one point to its facets.
template <int dim>
void RigidShape<dim>::integrate_cones(const SolidInput<dim> &input,
                                      const Polyhedron<dim> &reference) {
  for (const Tensor<1, dim> &x : reference.vertices)
    if (const double density = input.density.scalar(x, 0); density <= 0)
      input.density.place().fail("the density is " + to_text(density) + " at " + to_text(x) +
                                 "; it must be positive");
  const Tensor<1, dim> apex = reference.box().center();
  const dealii::QWitherdenVincentSimplex<dim> rule(3);
  unsigned int n = 0;
  for (const Facet<dim> &facet : reference.facets) {
    Tensor<2, dim> edges;
    for (int i = 0; i < dim; ++i)
      edges[i] = reference.vertices[facet[i]] - apex;
    for (unsigned int q = 0; q < rule.size(); ++q, ++n) {
      const Tensor<1, dim> X = apex + Tensor<1, dim>(rule.point(q)) * edges,
                           x = X + input.first_displacement(X);
      if (n % n_lanes == 0)
        points.push_back({Tensor<1, dim, Simd>(x), Tensor<1, dim, Simd>(X), 0, 0});
      const double volume = rule.weight(q) * determinant(edges);
      set_lane(points.back().position, n % n_lanes, x);
      set_lane(points.back().reference, n % n_lanes, X);
      points.back().volume[n % n_lanes] = volume;
      points.back().mass[n % n_lanes] = volume * input.density.scalar(X, 0);
    }
  }
}

template struct RigidShape<2>;
template struct RigidShape<3>;

} // namespace ifem
