#include <ifem/base/assertions.h>
#include <ifem/bodies/meshed_body.h>
#include <ifem/domain/fluid_cell.h>
#include <ifem/input/mesh.h>
#include <ifem/system/field_views.h>

#include <deal.II/base/partitioner.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace ifem {

namespace {

template <int dim>
const MeshedBody<dim> &meshed_body(const Discretization<dim> &spaces, const unsigned int index) {
  const auto *body = dynamic_cast<const MeshedBody<dim> *>(spaces.bodies.at(index).get());
  if (body == nullptr)
    throw std::invalid_argument("the solid '" + spaces.input.solids[index].name + "' has no cells");
  return *body;
}

/// A triangulation has the coordinates of its source, so the mapping is given every node. `maps`
/// are those of `cells`, and the mesh itself places the others.
template <int dim>
std::unique_ptr<dealii::Mapping<dim>>
make_mapping(const Mesh<dim> &mesh, const unsigned int degree,
             const std::vector<typename Mesh<dim>::Cell> &cells,
             const std::vector<CellMap<dim>> &maps) {
  using Cell = typename Mesh<dim>::Cell;
  std::map<Cell, std::vector<Tensor<1, dim>>> nodes;
  const BatchRule<dim> rule = node_rule<dim>(degree);
  for (unsigned int c = 0; c < cells.size(); ++c)
    for (const RuleBatch<dim> &batch : rule)
      for (unsigned int l = 0; l < batch.size; ++l)
        nodes[cells[c]].push_back(lane(maps[c].frame(batch.shapes).position, l));

  std::vector<Cell> others;
  for (const Cell &cell : mesh.triangulation().cell_iterators())
    if (nodes.count(cell) == 0)
      others.push_back(cell);
  auto other = others.begin();
  for (std::vector<Tensor<1, dim>> &positions : mesh.nodes(others, degree))
    nodes[*other++] = std::move(positions);

  const std::vector<unsigned int> order =
      dealii::FETools::hierarchic_to_lexicographic_numbering<dim>(degree);
  auto mapping = std::make_unique<dealii::MappingQCache<dim>>(degree);
  mapping->initialize(mesh.triangulation(), [&](const Cell &cell) {
    std::vector<dealii::Point<dim>> points;
    points.reserve(order.size());
    for (const unsigned int i : order)
      points.emplace_back(nodes.at(cell)[i]);
    return points;
  });
  return mapping;
}

/// The L2 projection of the selected cell's pressure on the element of the DoFHandler.
template <int dim>
dealii::Vector<double> project_pressure(const FluidSpace<dim> &fluid, FluidCell<dim, Simd> &cell) {
  const dealii::FiniteElement<dim> &element = fluid.dof_handler().get_fe().base_element(1);
  const unsigned int n = element.n_dofs_per_cell();
  dealii::FullMatrix<double> mass(n, n);
  dealii::Vector<double> load(n), values(n);
  for (const RuleBatch<dim> &batch : fluid.cut_cell_rule) {
    const Frame<dim> frame = cell.map().frame(batch.shapes);
    const Simd p = cell.pressure_at(batch.shapes, frame), dV = batch.weight * frame.determinant;
    for (unsigned int l = 0; l < batch.size; ++l) {
      for (unsigned int i = 0; i < n; ++i)
        values[i] = element.shape_value(i, dealii::Point<dim>(lane(batch.shapes.reference, l)));
      load.add(p[l] * dV[l], values);
      for (unsigned int i = 0; i < n * n; ++i)
        mass(i / n, i % n) += values[i / n] * values[i % n] * dV[l];
    }
  }
  mass.gauss_jordan();
  mass.vmult(values, load);
  return values;
}

} // namespace

template <int dim>
const dealii::Mapping<dim> &FieldViews<dim>::fluid_mapping() {
  const FluidSpace<dim> &fluid = spaces.fluid;
  if (!mapping) {
    std::vector<typename Mesh<dim>::Cell> cells;
    for (const bool is_ghost : {false, true})
      for (const auto &cell : fluid.dof_handler().get_triangulation().active_cell_iterators())
        if (is_ghost ? cell->is_ghost() : cell->is_locally_owned())
          cells.push_back(cell);
    IFEM_ASSERT(cells.size() == fluid.cells.size());
    mapping = make_mapping(fluid.mesh(), fluid.degree, cells, fluid.cells);
  }
  return *mapping;
}

template <int dim>
Vector FieldViews<dim>::fluid_vector(const LocalVector &values) const {
  const FluidSpace<dim> &fluid = spaces.fluid;
  const dealii::IndexSet &range = fluid.partitioner->locally_owned_range();
  Vector owned(range, spaces.ranks.communicator());
  std::copy_n(values.begin(), fluid.n_owned_dofs, owned.begin());
  FluidCell<dim, Simd> cell(fluid, {values.data(), values.data()});
  for (unsigned int c = 0; c < fluid.n_owned_cells && !fluid.pressure.is_continuous(); ++c) {
    cell.select(c);
    const dealii::Vector<double> coefficients = project_pressure(fluid, cell);
    for (unsigned int i = 0; i < coefficients.size(); ++i)
      owned.begin()[fluid.pressure_dofs(c)[i]] = coefficients[i];
  }

  Vector ghosted(range, fluid.partitioner->ghost_indices(), spaces.ranks.communicator());
  ghosted = owned;
  return ghosted;
}

template <int dim>
const dealii::DoFHandler<dim> &FieldViews<dim>::body_dof_handler(const unsigned int body) {
  const Mesh<dim> &mesh = meshed_body(spaces, body).mesh();
  std::unique_ptr<dealii::DoFHandler<dim>> &handler = bodies[body].dof_handler;
  if (!handler) {
    handler = std::make_unique<dealii::DoFHandler<dim>>(mesh.triangulation());
    handler->distribute_dofs(dealii::FESystem<dim>(dealii::FE_Q<dim>(Body<dim>::degree), dim));
  }
  return *handler;
}

template <int dim>
const dealii::Mapping<dim> &FieldViews<dim>::body_mapping(const unsigned int body) {
  const Mesh<dim> &mesh = meshed_body(spaces, body).mesh();
  if (!bodies[body].mapping) {
    std::vector<typename Mesh<dim>::Cell> cells;
    for (const auto &cell : mesh.triangulation().active_cell_iterators())
      cells.push_back(cell);
    bodies[body].mapping =
        make_mapping(mesh, Body<dim>::degree, cells, spaces.bodies[body]->reference_cells());
  }
  return *bodies[body].mapping;
}

template <int dim>
dealii::Vector<double> FieldViews<dim>::body_vector(const unsigned int body,
                                                    const Unknowns<Simd> &state,
                                                    const unsigned int entry) {
  const dealii::DoFHandler<dim> &handler = body_dof_handler(body);
  const dealii::FiniteElement<dim> &element = handler.get_fe();
  const std::vector<unsigned int> nodes =
      dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(Body<dim>::degree);
  const BatchRule<dim> rule = node_rule<dim>(Body<dim>::degree);
  std::vector<dealii::types::global_dof_index> dofs(element.n_dofs_per_cell());
  // Each dof's value, and then whether this rank has set it.
  std::vector<double> sums(2 * handler.n_dofs());
  for (const auto &cell : handler.active_cell_iterators()) {
    if (!spaces.bodies[body]->owned.has(cell->active_cell_index()))
      continue;
    cell->get_dof_indices(dofs);
    for (unsigned int b = 0; b < rule.size(); ++b) {
      const Tensor<1, dim, Simd> values =
          meshed_body(spaces, body).motion(state, cell->active_cell_index(), rule[b].shapes)[entry];
      for (unsigned int l = 0; l < rule[b].size; ++l)
        for (int d = 0; d < dim; ++d) {
          const std::size_t dof =
              dofs[element.component_to_system_index(d, nodes[b * n_lanes + l])];
          sums[2 * dof] = values[d][l];
          sums[2 * dof + 1] = 1;
        }
    }
  }
  spaces.ranks.sum_in_place(sums);
  dealii::Vector<double> result(handler.n_dofs());
  for (std::size_t dof = 0; dof < result.size(); ++dof)
    result[dof] = sums[2 * dof] / sums[2 * dof + 1];
  return result;
}

template class FieldViews<2>;
template class FieldViews<3>;

} // namespace ifem
