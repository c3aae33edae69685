#include <ifem/coupling/sharp/enclosed_volume.h>

namespace ifem {

namespace {

template <int dim>
class EnclosedVolumes : public TermOf<dim, EnclosedVolumes<dim>> {
public:
  EnclosedVolumes(const Configuration<dim> &state, const std::vector<unsigned int> &candidates)
      : TermOf<dim, EnclosedVolumes>(state) {
    std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(bodies),
                 [&](const unsigned int s) { return spaces.bodies[s]->volume_index; });
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for_own_bodies([&](unsigned int /*s*/, const Body<dim> &body, const unsigned int row) {
      if (body.owner() == spaces.ranks.rank())
        output[row] += unknowns.linear_value(row);
      output[row] -= result_of(
          SurfaceIntegrals<dim, Number>(state, unknowns, body, body.owned.facets).volume)[0];
    });
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    if (block == JacobianBlock::among_sharp_elastic)
      add_terms(unknowns, output);
  }

  void visit_entries(double /*alpha*/, const EntryVisitor &visit) const override {
    for_own_bodies([&](const unsigned int s, const Body<dim> &body, const unsigned int row) {
      if (body.owner() == spaces.ranks.rank())
        visit(row, row, 1);
      std::vector<Tensor<1, dim>> gradient(state.vertices[s].size());
      for (const Facet<dim> &facet : body.owned.facets)
        for (const unsigned int v : facet)
          gradient[v] += facet_area<dim>(corners_of<dim>(facet, state.vertices[s])) / dim;
      for (unsigned int i = 0; i < dim * gradient.size(); ++i)
        if (gradient[i / dim][i % dim] != 0)
          visit(row, body.surface_index + i, -gradient[i / dim][i % dim]);
    });
  }

  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    for (const unsigned int s : bodies)
      scales[*spaces.bodies[s]->volume_index] = alpha / std::pow(spaces.bodies[s]->size(), dim - 1);
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  template <typename Visit>
  void for_own_bodies(const Visit &visit) const {
    for (const unsigned int s : bodies)
      if (const Body<dim> &body = *spaces.bodies[s]; !body.owned.is_empty())
        visit(s, body, *body.volume_index);
  }

  std::vector<unsigned int> bodies;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_enclosed_volumes(const Configuration<dim> &state,
                                                 const std::vector<unsigned int> &bodies) {
  return std::make_unique<EnclosedVolumes<dim>>(state, bodies);
}

template std::unique_ptr<Term<2>> make_enclosed_volumes(const Configuration<2> &,
                                                        const std::vector<unsigned int> &);
template std::unique_ptr<Term<3>> make_enclosed_volumes(const Configuration<3> &,
                                                        const std::vector<unsigned int> &);

} // namespace ifem
