#include <ifem/bodies/shell/shell_batch.h>
#include <ifem/bodies/shell/shell_fields.h>

namespace ifem {

namespace {

/// These are the fields of a shell at a batch of points. The stresses are Cauchy's: the mean
/// through the thickness, that on the face to which the normal points, and that on the other.
template <int dim>
struct ShellPointFields {
  void add(const double weight, const ShellPointFields &other) {
    J += weight * other.J;
    thickness += weight * other.thickness;
    normal += weight * other.normal;
    for (std::size_t k = 0; k < stresses.size(); ++k)
      stresses[k] += weight * other.stresses[k];
  }

  std::vector<double> components(const unsigned int l) const {
    std::vector<double> values = {J[l], thickness[l]};
    const Tensor<1, dim> n = lane(normal, l);
    for (int d = 0; d < dim; ++d)
      values.push_back(n[d] / n.norm());
    double von_mises = 0;
    for (const Tensor<2, dim, Simd> &all : stresses) {
      const Tensor<2, dim> stress = lane(all, l);
      for (int k = 0; k < dim * dim; ++k)
        values.push_back(stress[k / dim][k % dim]);
      von_mises = std::max(von_mises, std::sqrt(1.5 * stress.norm_square() -
                                                1.5 / dim * trace(stress) * trace(stress)));
    }
    values.push_back(von_mises);
    return values;
  }

  Simd J = 0, thickness = 0;
  Tensor<1, dim, Simd> normal;
  std::array<Tensor<2, dim, Simd>, 3> stresses;
};

template <int dim>
ShellPointFields<dim> fields_at_point(const ShellBatch<dim> &batch, const unsigned int q,
                                      const ShellNodes<dim, Simd> &changes,
                                      const ShellStrains<dim, Simd> &strains, const double time) {
  const auto &[shapes, weight] = AssumedStrains<dim>::get().points[q];
  const typename ShellBatch<dim>::Point &point = batch.points[q];
  Tangents<dim, Simd> tangents = batch.reference.place.tangents(shapes);
  for (int a = 0; a < dim - 1; ++a)
    tangents[a] += changes.place.tangents(shapes)[a];
  const SurfaceFrame<dim, Simd> frame(tangents);

  Tensor<2, dim, Simd> basis;
  for (int a = 0; a < dim - 1; ++a)
    basis[0] += point.combinations[0][a] * tangents[a];
  basis[0] *= Simd(1 / sqrt(basis[0] * basis[0]));
  basis[dim - 1] = frame.normal;
  if constexpr (dim == 3)
    basis[1] = cross_product_3d(frame.normal, basis[0]);

  ShellPointFields<dim> fields{weight * frame.area / point.area, 0, frame.normal, {}};
  const Tensor<1, dim, Simd> displacement = changes.place.value(shapes);
  const auto layer_at = [&](const double height) {
    return batch.respond(q, strains, height, displacement, time, false);
  };
  const LineRule &layers = gauss_rule(3);
  for (unsigned int k = 0; k < layers.points.size(); ++k) {
    const PlaneStress<dim> layer = layer_at(layers.points[k] - 0.5);
    fields.thickness += layers.weights[k] * layer.stretch[dim - 1][dim - 1];
    fields.stresses[0] += layers.weights[k] * layer.cauchy_stress();
  }
  // With a Prestress, the reference shape is already thinner than that without stress.
  fields.thickness *=
      point.thickness / batch.respond(q, {}, 0, {}, 0, false).stretch[dim - 1][dim - 1];
  fields.stresses[1] = layer_at(0.5).cauchy_stress();
  fields.stresses[2] = layer_at(-0.5).cauchy_stress();
  for (Tensor<2, dim, Simd> &stress : fields.stresses)
    stress = transpose(basis) * stress * basis;
  return fields;
}

} // namespace

std::vector<std::pair<std::string, int>> shell_field_names() {
  return {{"J", 0},          {"thickness", 0},     {"normal", 1},   {"stress", 2},
          {"stress_top", 2}, {"stress_bottom", 2}, {"von_mises", 0}};
}

template <int dim>
std::vector<std::array<std::vector<double>, SurfaceMesh<dim>::nodes_per_cell>>
shell_fields(const ShellBody<dim> &body, const Unknowns<Simd> &state, const double time) {
  constexpr unsigned int n = SurfaceMesh<dim>::nodes_per_cell;
  const std::vector<unsigned int> &cells = body.owned.cells;
  std::vector<std::array<std::vector<double>, n>> result(cells.size());
  for (const ShellBatch<dim> &batch : ShellBatch<dim>::make(body, body.indices, cells)) {
    const ShellNodes<dim, Simd> changes = batch.gather(state);
    const auto strains = batch.strains(changes);
    std::array<ShellPointFields<dim>, n> at_nodes;
    for (unsigned int q = 0; q < strains.size(); ++q) {
      const ShellPointFields<dim> fields = fields_at_point(batch, q, changes, strains[q], time);
      for (unsigned int i = 0; i < n; ++i)
        at_nodes[i].add(AssumedStrains<dim>::get().to_nodes[i][q], fields);
    }
    for (unsigned int l = 0; l < batch.size; ++l)
      for (unsigned int i = 0; i < n; ++i)
        result[batch.cells[l] - cells[0]][i] = at_nodes[i].components(l);
  }
  return result;
}

template std::vector<std::array<std::vector<double>, 3>>
shell_fields(const ShellBody<2> &, const Unknowns<Simd> &, double);
template std::vector<std::array<std::vector<double>, 9>>
shell_fields(const ShellBody<3> &, const Unknowns<Simd> &, double);

} // namespace ifem
