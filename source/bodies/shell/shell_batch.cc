#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/bodies/shell/shell_batch.h>

namespace ifem {

namespace {

/// Reissner's factor makes up for the shear stress not being uniform through the thickness.
constexpr double shear_factor = 5. / 6;

/// Returns what gives the strains in a basis from those along the directions of a cell.
template <int dim>
PlaneMatrix<dim> strain_transformation(const Tensor<2, dim - 1, Simd> &t) {
  PlaneMatrix<dim> result;
  for (int k = 0; k < n_plane_strains<dim>; ++k)
    for (int l = 0; l < n_plane_strains<dim>; ++l) {
      const int i = k % 2, j = k == 0 ? 0 : 1, a = l % 2, b = l == 0 ? 0 : 1;
      result[k][l] = (i == j ? 0.5 : 1.) * (t[i][a] * t[j][b] + t[i][b] * t[j][a]);
    }
  return result;
}

} // namespace

template <int dim>
PlaneMatrix<dim> ShellBatch<dim>::Point::to_lamina(const double height) const {
  return strain_transformation<dim>(
      combinations * plus_identity(curvature * Simd(-height * thickness), 1.0) * from_directions);
}

template <int dim>
std::vector<ShellBatch<dim>> ShellBatch<dim>::make(const ShellBody<dim> &body,
                                                   const ThinIndices &indices,
                                                   const std::vector<unsigned int> &cells) {
  std::map<unsigned int, std::vector<unsigned int>> by_region;
  for (const unsigned int c : cells)
    by_region[body.mesh.regions[c]].push_back(c);
  std::vector<ShellBatch> batches;
  batches.reserve(cells.size() / n_lanes + by_region.size());
  for (const auto &[region, own] : by_region)
    for (std::size_t k = 0; k < own.size(); k += n_lanes)
      batches.push_back(
          {body, indices, &own[k],
           static_cast<unsigned int>(std::min<std::size_t>(n_lanes, own.size() - k))});
  return batches;
}

template <int dim>
ShellBatch<dim>::ShellBatch(const ShellBody<dim> &body, const ThinIndices &indices,
                            const unsigned int *first, const unsigned int size)
    : size(size), body(body), indices(indices) {
  for (unsigned int l = 0; l < n_lanes; ++l) {
    cells[l] = first[l < size ? l : 0];
    for (unsigned int i = 0; i < n_nodes; ++i) {
      const unsigned int node = body.mesh.cells[cells[l]][i];
      set_lane(reference.place.nodal[i], l, body.mesh.nodes[node]);
      set_lane(reference.director.nodal[i], l, body.directors[node]);
    }
  }
  at_ties = Element::get().make_reference(reference);
  for (unsigned int q = 0; q < n_points; ++q)
    points[q] = make_point(q);
}

template <int dim>
typename ShellBatch<dim>::Point ShellBatch<dim>::make_point(const unsigned int q) {
  const SurfaceRuleBatch<dim> &rule = Element::get().points[q];
  const SurfaceFrame<dim, Simd> frame(reference.place.tangents(rule.shapes));
  Point point;
  point.position = reference.place.value(rule.shapes);
  point.area = rule.weight * frame.area;
  point.thickness = body.thickness(point.position);
  // The basis is right-handed. In 2D the normal lies to the right of the tangent.
  point.basis[0] =
      frame.tangents[0] * Simd((dim == 2 ? -1 : 1) / sqrt(frame.tangents[0] * frame.tangents[0]));
  point.basis[dim - 1] = frame.normal;
  if constexpr (dim == 3)
    point.basis[1] = cross_product_3d(frame.normal, point.basis[0]);

  const Simd stiffness = point.area * point.thickness * Simd([&](const auto l) {
                           return body.shear_modulus(cells[l], lane(point.position, l));
                         });
  length_stiffness += stiffness / n_nodes;
  const Tangents<dim, Simd> duals = frame.raised(frame.tangents);
  for (int i = 0; i < dim - 1; ++i)
    for (int a = 0; a < dim - 1; ++a) {
      point.combinations[i][a] = point.basis[i] * duals[a];
      point.curvature[i][a] = reference.director.tangents(rule.shapes)[i] * duals[a];
      point.shear_stiffness[i][a] = shear_factor * stiffness * frame.inverse_metric[i][a];
    }
  // The layers' lengths are corrected to first order in the curvature. That fails where the radius
  // is less than the thickness, as in the fork of a scanned vessel, so the curvature is bounded.
  constexpr double max_turn = 0.5;
  const Simd turn = point.thickness * sqrt(scalar_product(point.curvature, point.curvature));
  point.curvature *= Simd(max_turn / max(turn, Simd(max_turn)));
  if (!body.stretches.empty()) {
    const Tensor<2, dim - 1, Simd> stretch = stretch_at(q), C = transpose(stretch) * stretch;
    point.combinations = transpose(stretch) * point.combinations;
    for (int k = 0; k < n_plane_strains<dim>; ++k)
      point.prestrain[k] = k < 2 ? Simd((C[k % 2][k % 2] - 1) / 2) : C[0][dim - 2];
  }
  point.from_directions = invert(Element::directions_at(reference.place, rule.shapes));

  return point;
}

template <int dim>
template <typename Number>
ShellNodes<dim, Number> ShellBatch<dim>::gather(const Unknowns<Number> &unknowns) const {
  ShellNodes<dim, Number> result;
  for (unsigned int i = 0; i < n_nodes; ++i)
    for (int d = 0; d < dim; ++d) {
      result.place.nodal[i][d] = unknowns.gather_value(
          [&](const unsigned int l) { return indices.displacement + entry(l, i, d); });
      result.director.nodal[i][d] = unknowns.gather_value(
          [&](const unsigned int l) { return indices.bending + entry(l, i, d); });
    }
  return result;
}

template <int dim>
template <typename Number>
ShellNodes<dim, Number> ShellBatch<dim>::normalized(const ShellNodes<dim, Number> &changes,
                                                    std::array<Number, n_nodes> &excess) const {
  ShellNodes<dim, Number> result = changes;
  for (unsigned int i = 0; i < n_nodes; ++i) {
    const Tensor<1, dim, Simd> &D = reference.director.nodal[i];
    Tensor<1, dim, Number> &change = result.director.nodal[i];
    const Number growth = change * change + 2.0 * (change * D), length = sqrt(1.0 + growth);
    excess[i] = growth / (1.0 + length);
    change = (change - excess[i] * D) * Number(1.0 / length);
  }
  return result;
}

template <int dim>
typename AssumedStrains<dim>::template AtPoints<Simd>
ShellBatch<dim>::strains(const ShellNodes<dim, Simd> &changes) const {
  std::array<Simd, n_nodes> excess;
  return Element::get().strains(at_ties,
                                Element::get().interpolate(at_ties, normalized(changes, excess)));
}

template <int dim>
Tensor<2, dim - 1, Simd> ShellBatch<dim>::stretch_at(const unsigned int q) const {
  Tensor<2, dim - 1, Simd> stretch;
  for (unsigned int l = 0; l < n_lanes; ++l)
    set_lane(stretch, l, body.stretches[cells[l] * n_points + q]);
  return stretch;
}

template <int dim>
std::array<Tensor<2, dim - 1, Simd>, ShellBatch<dim>::n_points>
ShellBatch<dim>::linear_strains(const double *values) const {
  const ShellNodes<dim, Simd> direction = gather<Simd>({values, values});
  ShellNodes<dim, Dual> changes;
  for (unsigned int i = 0; i < n_nodes; ++i)
    changes.place.nodal[i] = varied<Dual>(Tensor<1, dim, Simd>(), direction.place.nodal[i]);
  const auto all = Element::get().strains(at_ties, Element::get().interpolate(at_ties, changes));
  std::array<Tensor<2, dim - 1, Simd>, n_points> result;
  for (unsigned int q = 0; q < n_points; ++q) {
    const Tensor<2, dim - 1, Simd> t =
        transpose(invert(stretch_at(q))) * points[q].combinations * points[q].from_directions;
    const PlaneVector<dim> strain = strain_transformation<dim>(t) * result_of(all[q].stretch);
    for (int i = 0; i < dim - 1; ++i)
      for (int j = 0; j < dim - 1; ++j)
        result[q][i][j] = i == j ? strain[i] : Simd(strain[n_plane_strains<dim> - 1] / 2);
  }
  return result;
}

template <int dim>
PlaneStress<dim>
ShellBatch<dim>::respond(const unsigned int q, const ShellStrains<dim, Simd> &strains,
                         const double height, const Tensor<1, dim, Simd> &displacement,
                         const double time, const bool with_tangent) const {
  const Point &point = points[q];
  try {
    return {{body.materials(cells[0]), body.entries.is_compressible, point.basis, point.position,
             displacement, time},
            point.strain_at(strains, height),
            with_tangent};
  } catch (const std::domain_error &error) {
    const PlaneVector<dim> strain = point.strain_at(strains, height);
    unsigned int worst = 0;
    for (unsigned int l = 0; l < size; ++l)
      worst = lane(strain, l).norm() > lane(strain, worst).norm() ? l : worst;
    throw StepFailure("the shell '" + body.input.name + "' " + error.what() + " near " +
                      to_text(lane(point.position + displacement, worst)));
  }
}

template <int dim>
void ShellBatch<dim>::evaluate(const double *values, const double time, const bool with_tangent) {
  const ShellNodes<dim, Simd> changes = gather<Simd>({values, values});
  const auto all_strains = strains(changes);
  const LineRule &layers = gauss_rule(3);
  // The plane stress of a compressible material needs its tangent anyway.
  has_tangent = with_tangent || body.entries.is_compressible;
  Simd energies = 0;
  for (unsigned int q = 0; q < n_points; ++q) {
    const Point &point = points[q];
    const ShellStrains<dim, Simd> &own = all_strains[q];
    const Tensor<1, dim, Simd> w = changes.place.value(Element::get().points[q].shapes);
    Section sum;
    for (unsigned int k = 0; k < layers.points.size(); ++k) {
      const double height = layers.points[k] - 0.5;
      const PlaneStress<dim> layer = respond(q, own, height, w, time, has_tangent);
      const Simd dV = layers.weights[k] * point.thickness * point.area,
                 z = height * point.thickness;
      energies += dV * layer.energy;
      const PlaneMatrix<dim> T = point.to_lamina(height),
                             tangent = dV * (transpose(T) * layer.tangent * T);
      const PlaneVector<dim> stress = dV * (layer.stress * T);
      sum.resultants.stretch += stress;
      sum.resultants.bending += z * stress;
      sum.tangents[0] += tangent;
      sum.tangents[1] += z * tangent;
      sum.tangents[2] += Simd(z * z) * tangent;
      sum.pull += dV * layer.pull;
      sum.spring += dV * layer.spring;
    }
    sum.resultants.shear = point.shear_stiffness * own.shear;
    energies += 0.5 * (sum.resultants.shear * own.shear);
    has_springs = has_springs || any_of(sum.spring != 0);
    sections[q] = sum;
  }
  energy = 0;
  for (unsigned int l = 0; l < size; ++l)
    energy += energies[l];
}

template <int dim>
template <typename Number>
ShellNodes<dim, Simd> ShellBatch<dim>::forces(const ShellNodes<dim, Number> &changes) const {
  const Element &element = Element::get();
  std::array<Number, n_nodes> excess;
  const ShellNodes<dim, Number> unit = normalized(changes, excess);
  const auto moved = element.interpolate(at_ties, unit);
  typename Element::template AtPoints<Number> resultants;
  if constexpr (is_dual<Number>)
    resultants = element.strains(at_ties, moved);
  for (unsigned int q = 0; q < n_points; ++q) {
    const auto &[known, tangents, pull, spring] = sections[q];
    const PlaneVector<dim> stretch = result_of(resultants[q].stretch),
                           bending = result_of(resultants[q].bending);
    resultants[q] = {
        varied<Number>(known.stretch, tangents[0] * stretch + tangents[1] * bending),
        varied<Number>(known.bending, tangents[1] * stretch + tangents[2] * bending),
        varied<Number>(known.shear, points[q].shear_stiffness * result_of(resultants[q].shear))};
  }

  const ShellNodes<dim, Number> sums = element.forces(at_ties, moved, resultants);
  ShellNodes<dim, Simd> result;
  for (unsigned int i = 0; i < n_nodes; ++i) {
    const Tensor<1, dim, Number> d = reference.director.nodal[i] + unit.director.nodal[i],
                                 &force = sums.director.nodal[i];
    result.place.nodal[i] = result_of(sums.place.nodal[i]);
    result.director.nodal[i] =
        result_of((force - Number(force * d) * d) * Number(1.0 / (1.0 + excess[i])) +
                  Number(length_stiffness * excess[i]) * d);
  }
  for (unsigned int q = 0; q < n_points && has_springs; ++q) {
    const SurfaceShapes<dim> &shapes = element.points[q].shapes;
    result.place.test(shapes, is_dual<Number>
                                  ? sections[q].spring * result_of(changes.place.value(shapes))
                                  : sections[q].pull);
  }
  return result;
}

template <int dim>
template <typename Number>
void ShellBatch<dim>::subtract_forces(const Unknowns<Number> &unknowns, double *output) const {
  IFEM_ASSERT(has_tangent || !is_dual<Number>);
  const ShellNodes<dim, Simd> sums = forces(gather(unknowns));
  for (unsigned int l = 0; l < size; ++l)
    for (unsigned int i = 0; i < n_nodes; ++i)
      for (int d = 0; d < dim; ++d) {
        output[indices.displacement + entry(l, i, d)] -= sums.place.nodal[i][d][l];
        output[indices.bending + entry(l, i, d)] -= sums.director.nodal[i][d][l];
      }
}

template <int dim>
void ShellBatch<dim>::visit_entries(const double *values, const EntryVisitor &visit) const {
  IFEM_ASSERT(has_tangent);
  constexpr unsigned int n = dim * n_nodes;
  const auto component = [](auto &nodes, const unsigned int k) -> auto & {
    return (k < n ? nodes.place : nodes.director).nodal[k % n / dim][k % dim];
  };
  const auto index = [&](const unsigned int l, const unsigned int k) {
    return (k < n ? indices.displacement : indices.bending) + entry(l, k % n / dim, k % dim);
  };
  const ShellNodes<dim, Simd> known = gather<Simd>({values, values});
  ShellNodes<dim, Dual> changes;
  for (unsigned int k = 0; k < 2 * n; ++k)
    component(changes, k) = make_dual(component(known, k), 0);
  for (unsigned int column = 0; column < 2 * n; ++column) {
    component(changes, column).fastAccessDx(0) = 1;
    const ShellNodes<dim, Simd> sums = forces(changes);
    component(changes, column).fastAccessDx(0) = 0;
    for (unsigned int l = 0; l < size; ++l)
      for (unsigned int row = 0; row < 2 * n; ++row)
        visit(index(l, row), index(l, column), -component(sums, row)[l]);
  }
}

template class ShellBatch<2>;
template class ShellBatch<3>;
template ShellNodes<2, Simd> ShellBatch<2>::gather(const Unknowns<Simd> &) const;
template ShellNodes<3, Simd> ShellBatch<3>::gather(const Unknowns<Simd> &) const;
template void ShellBatch<2>::subtract_forces(const Unknowns<Simd> &, double *) const;
template void ShellBatch<2>::subtract_forces(const Unknowns<Dual> &, double *) const;
template void ShellBatch<3>::subtract_forces(const Unknowns<Simd> &, double *) const;
template void ShellBatch<3>::subtract_forces(const Unknowns<Dual> &, double *) const;

} // namespace ifem
