#include <ifem/base/text.h>
#include <ifem/domain/periodic_pairs.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/grid_tools.h>

namespace ifem {

namespace {

/// deal.II matches periodic faces to an absolute 1e-10. While an object of this class lives, the
/// vertices are scaled so that this is between 1e-5 and 0.1 of the shortest edge. The factor is a
/// power of two, so they are restored exactly.
template <int dim>
class MatchingScale {
public:
  explicit MatchingScale(dealii::Triangulation<dim> &triangulation) : triangulation(triangulation) {
    constexpr double tolerance = 1e-10;
    double edge = std::numeric_limits<double>::max();
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
      edge = std::min(edge, cell->minimum_vertex_distance());
    exponent = std::ilogb(tolerance / std::clamp(tolerance, 1e-5 * edge, 0.1 * edge));
    scale(exponent);
  }
  ~MatchingScale() { scale(-exponent); }
  MatchingScale(const MatchingScale &) = delete;
  MatchingScale &operator=(const MatchingScale &) = delete;

private:
  void scale(const int power) {
    std::vector<bool> is_scaled(triangulation.n_vertices());
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
      for (const unsigned int v : cell->vertex_indices())
        if (!is_scaled[cell->vertex_index(v)]) {
          is_scaled[cell->vertex_index(v)] = true;
          cell->vertex(v) *= std::ldexp(1., power);
        }
  }

  dealii::Triangulation<dim> &triangulation;
  int exponent = 0;
};

/// Throws an InputError unless a mapping leaves the two boundaries one period apart.
template <typename FacePairs>
void require_periodic_mapping(const Formula &mapping, const PeriodicPair &pair,
                              const FacePairs &faces) {
  if (!mapping.is_given())
    return;
  for (const auto &own : faces) {
    const auto first = own.cell[0]->face(own.face_idx[0]),
               second = own.cell[1]->face(own.face_idx[1]);
    const auto shift = second->center() - first->center();
    for (const unsigned int v : first->vertex_indices())
      for (const double part : {1., 0.37}) {
        const auto x = first->center() + part * (first->vertex(v) - first->center());
        if ((mapping.vector(x + shift, 0) - mapping.vector(x, 0) - shift).norm() >
            1e-8 * pair.length)
          mapping.place().fail("it must move both periodic boundaries alike, but does not at " +
                               to_text(mapping.vector(x, 0)));
      }
  }
}

} // namespace

template <int dim>
PeriodicPair make_periodic(Mesh<dim> &mesh, const IdList &list) {
  const std::set<unsigned int> ids = mesh.boundaries.resolve(list);
  if (ids.size() != 2)
    list.place.fail("a periodic boundary needs exactly two ids; " + mesh.boundaries.describe());
  PeriodicPair pair{*ids.begin(), *ids.rbegin(), 0, 0};

  std::map<unsigned int, Box<dim>> boxes;
  for (const auto &face : mesh.triangulation().active_face_iterators())
    if (face->at_boundary())
      boxes[face->boundary_id()].include(face->center());
  const Tensor<1, dim> shift = boxes[pair.second].center() - boxes[pair.first].center();
  for (int d = 1; d < dim; ++d)
    if (std::abs(shift[d]) > std::abs(shift[pair.direction]))
      pair.direction = d;
  pair.length = std::abs(shift[pair.direction]);

  std::vector<dealii::GridTools::PeriodicFacePair<typename Mesh<dim>::Cell>> faces;
  try {
    const MatchingScale<dim> scale(mesh.triangulation());
    dealii::GridTools::collect_periodic_faces(mesh.triangulation(), pair.first, pair.second,
                                              pair.direction, faces);
  } catch (const std::exception &) {
    faces.clear();
  }
  if (faces.empty())
    list.place.fail("the faces of these two boundaries are not copies of one another, moved along "
                    "an axis");
  require_periodic_mapping(mesh.input.mapping, pair, faces);
  mesh.triangulation().add_periodicity(faces);
  return pair;
}

template <int dim>
typename Periods<dim>::Period placed_period(const MeshInput<dim> &mesh, const PeriodicPair &pair,
                                            const unsigned int boundary) {
  const Tensor<2, dim> placing =
      mesh.scale * pair.length * mesh.shape.value_or(plus_identity(Tensor<2, dim>(), 1));
  return {transpose(placing)[pair.direction], invert(placing)[pair.direction], boundary};
}

template <int dim>
void constrain_periodic_dofs(const PeriodicPair &pair, const dealii::DoFHandler<dim> &dof_handler,
                             Mesh<dim> &mesh, dealii::AffineConstraints<double> &constraints) {
  const MatchingScale<dim> scale(mesh.triangulation());
  dealii::DoFTools::make_periodicity_constraints(dof_handler, pair.first, pair.second,
                                                 pair.direction, constraints);
}

template PeriodicPair make_periodic(Mesh<2> &, const IdList &);
template Periods<2>::Period placed_period(const MeshInput<2> &, const PeriodicPair &, unsigned int);
template void constrain_periodic_dofs(const PeriodicPair &, const dealii::DoFHandler<2> &,
                                      Mesh<2> &, dealii::AffineConstraints<double> &);
template PeriodicPair make_periodic(Mesh<3> &, const IdList &);
template Periods<3>::Period placed_period(const MeshInput<3> &, const PeriodicPair &, unsigned int);
template void constrain_periodic_dofs(const PeriodicPair &, const dealii::DoFHandler<3> &,
                                      Mesh<3> &, dealii::AffineConstraints<double> &);

} // namespace ifem
