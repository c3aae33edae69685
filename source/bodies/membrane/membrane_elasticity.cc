#include <ifem/bodies/membrane/membrane_elasticity.h>
#include <ifem/bodies/thin/thin_cells.h>

namespace ifem {

namespace {

/// Returns half the square of the curvature. It is interpolated from the nodes, as its mass matrix
/// is lumped.
template <int dim, typename Number>
Number half_square(const SurfaceField<dim, Number> &k, const SurfaceShapes<dim> &shapes) {
  Number sum = Simd(0.0);
  for (unsigned int i = 0; i < k.nodal.size(); ++i)
    sum += 0.5 * shapes.value[i] * (k.nodal[i] * k.nodal[i]);
  return sum;
}

template <int dim>
class MembraneElasticity : public TermOf<dim, MembraneElasticity<dim>> {
public:
  MembraneElasticity(const Configuration<dim> &state, const MembraneBody<dim> &body)
      : TermOf<dim, MembraneElasticity>(state), body(body) {
    for (unsigned int c = 0; c < body.n_cells(); ++c)
      for (const SurfaceRuleBatch<dim> &batch : body.rule)
        frames.emplace_back(body.reference_shape(c).tangents(batch.shapes));
    for (unsigned int side = 0; side < side_rules.size(); ++side)
      side_rules[side] = surface_rule<dim>(side);
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (unsigned int c = 0; c < body.n_cells(); ++c)
      add_cell(unknowns, c, output);
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    const Unknowns<Simd> unknowns = this->state.unknowns();
    auto reference = frames.begin();
    for (unsigned int c = 0; c < body.n_cells(); ++c)
      for (const auto &[shapes, weight] : body.rule) {
        const SurfaceFrame<dim, Simd> now(body.shape(unknowns, c).tangents(shapes));
        Simd energy = reference->area * body.response(*reference, now).energy;
        if (body.has_bending())
          energy += body.bending_modulus * now.area *
                    half_square(body.field(unknowns, c, body.indices.bending), shapes);
        measures.energy.elastic += sum_lanes(weight * energy);
        ++reference;
      }
  }

  /// A patch is a cell.
  void visit_patches(const PatchVisitor &visit) const override {
    for (unsigned int c = 0; c < body.n_cells(); ++c) {
      Patch patch;
      Patch::append<dim>(patch.rows, body.indices.displacement, body.mesh.cells[c]);
      if (body.has_bending())
        Patch::append<dim>(patch.rows, body.indices.bending, body.mesh.cells[c]);
      patch.columns = patch.rows;
      patch.add_terms = [this, c](const Unknowns<Dual> &unknowns, LocalVector &output) {
        add_cell(unknowns, c, output);
      };
      visit(patch);
    }
  }

  /// An error in the curvature is worth a force, or at most the displacement that gives it.
  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    const double area = body.area / body.mesh.nodes.size(), square = std::pow(area, 2. / (dim - 1)),
                 mobility = typical_mobility(this->state, body, alpha);
    if (body.has_bending())
      std::fill_n(&scales[body.indices.bending], dim * body.mesh.nodes.size(),
                  std::min(mobility * body.bending_modulus / square, alpha * square) / area);
  }

private:
  template <typename Number>
  void add_cell(const Unknowns<Number> &unknowns, const unsigned int c, LocalVector &output) const {
    const SurfaceField<dim, Number> x = body.shape(unknowns, c);
    SurfaceField<dim, Simd> forces;
    auto reference = frames.begin() + c * body.rule.size();
    for (const auto &[shapes, weight] : body.rule) {
      const SurfaceFrame<dim, Number> now(x.tangents(shapes));
      const MembraneResponse<Number> W = body.response(*reference, now);
      Tangents<dim, Number> stress = reference->raised(now.tangents);
      const Tangents<dim, Number> duals = now.raised(now.tangents);
      for (int a = 0; a < dim - 1; ++a)
        stress[a] = Number(Simd(-2.0 * weight * reference->area) * W.by_I1) * stress[a] -
                    Number(W.by_J * weight * now.area) * duals[a];
      forces.test(shapes, stress);
      ++reference;
    }
    if (body.has_bending())
      add_bending(unknowns, c, x, forces, output);
    body.add_sums(forces, c, &output[body.indices.displacement]);
  }

  /// The curvature k at a node is the gradient of the area there, less c0 times that of the volume,
  /// over the node's area. The force is the exact gradient of the sum of kappa/2 k^2 times those.
  template <typename Number>
  void add_bending(const Unknowns<Number> &unknowns, const unsigned int c,
                   const SurfaceField<dim, Number> &x, SurfaceField<dim, Simd> &forces,
                   LocalVector &output) const {
    const double c0 = body.spontaneous_curvature;
    const SurfaceField<dim, Number> k = body.field(unknowns, c, body.indices.bending);
    SurfaceField<dim, Simd> definition;
    for (const auto &[shapes, weight] : body.rule) {
      const SurfaceFrame<dim, Number> now(x.tangents(shapes));
      const Tensor<1, dim, Number> &n = now.normal;
      const Number area = weight * now.area;
      const Tangents<dim, Number> duals = now.raised(now.tangents), slopes = k.tangents(shapes);
      const Tensor<1, dim, Number> value = k.value(shapes);

      Number tension = -half_square(k, shapes) - c0 * (value * n);
      for (int a = 0; a < dim - 1; ++a)
        tension += duals[a] * slopes[a];
      Tangents<dim, Number> stress = normal_slopes(now, slopes), area_gradient;
      for (int a = 0; a < dim - 1; ++a) {
        stress[a] += tension * duals[a] + Number(c0 * (value * duals[a])) * n;
        for (int b = 0; b < dim - 1; ++b)
          stress[a] -= Number(duals[a] * slopes[b]) * duals[b];
        stress[a] *= Number(-body.bending_modulus * area);
        area_gradient[a] = Number(-area) * duals[a];
      }
      forces.test(shapes, stress);
      definition.test(shapes, area_gradient);
      definition.test(shapes, Number(c0 * area) * n);
      for (unsigned int i = 0; i < k.nodal.size(); ++i)
        definition.nodal[i] += shapes.value[i] * result_of(area * k.nodal[i]);
    }

    const auto [first, last] = body.clamps.equal_range(c);
    for (auto entry = first; entry != last; ++entry) {
      const auto &[side, conormals] = entry->second;
      for (unsigned int b = 0; b < conormals.size(); ++b) {
        const auto &[shapes, weight] = side_rules[side][b];
        Tensor<1, dim, Number> conormal(conormals[b]);
        if constexpr (dim == 3) {
          // The edge may have been turned or stretched.
          const Tensor<1, dim, Number> along = x.tangents(shapes)[1 - side / 2];
          conormal -= Number((conormal * along) / (along * along)) * along;
          conormal *= Number(sqrt((along * along) / (conormal * conormal)));
        }
        definition.test(shapes, weight * conormal);
      }
    }
    body.add_sums(definition, c, &output[body.indices.bending]);
  }

  const MembraneBody<dim> &body;
  /// These are the frames of the reference shape, for each batch of each cell.
  std::vector<SurfaceFrame<dim, Simd>> frames;
  std::array<std::vector<SurfaceRuleBatch<dim>>, std::size_t{2} * (dim - 1)> side_rules;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_membrane_elasticity(const Configuration<dim> &state,
                                                    const MembraneBody<dim> &body) {
  return std::make_unique<MembraneElasticity<dim>>(state, body);
}

template std::unique_ptr<Term<2>> make_membrane_elasticity(const Configuration<2> &,
                                                           const MembraneBody<2> &);
template std::unique_ptr<Term<3>> make_membrane_elasticity(const Configuration<3> &,
                                                           const MembraneBody<3> &);

} // namespace ifem
