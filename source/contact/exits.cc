#include <ifem/base/text.h>
#include <ifem/contact/exits.h>

namespace ifem {

namespace {

/// A body leaves once it is within this part of a fluid cell of an open boundary.
constexpr double leaving_gap = 0.1;

} // namespace

template <int dim>
Exits<dim>::Exits(const Configuration<dim> &state) : TermOf<dim, Exits>(state) {
  for (unsigned int b = 0; b < spaces.conditions.size(); ++b) {
    if (!spaces.input.fluid.boundaries[b].is_open())
      continue;
    Exit exit{b, Walls<dim>(spaces, b)};
    for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
      const Body<dim> &body = *spaces.bodies[s];
      if (!body.is_present() || !body.may_leave())
        continue;
      const std::vector<Tensor<1, dim>> vertices = body.initial_vertices();
      if (std::none_of(vertices.begin(), vertices.end(), [&](const Tensor<1, dim> &x) {
            return exit.surface
                .nearest(spaces.fluid.periods.wrapped(x), leaving_gap * body.fluid_cell_size)
                .has_value();
          }))
        exit.bodies.push_back(s);
    }
    if (!exit.bodies.empty())
      exits.push_back(std::move(exit));
  }
}

template <int dim>
void Exits<dim>::prepare_step(const Unknowns<Simd> &start,
                              std::map<std::string, std::string> & /*notes*/) {
  earlier.assign(spaces.bodies.size(), {});
  for (unsigned int s = 0; s < earlier.size() && !exits.empty(); ++s) {
    const Body<dim> &body = *spaces.bodies[s];
    for (const unsigned int v : body.owned.vertices) {
      Tensor<1, dim> &x = earlier[s].emplace_back(body.surface.reference_positions[v]);
      for (int d = 0; d < dim; ++d)
        x[d] += start.y[body.surface_index + dim * v + d];
    }
  }
}

template <int dim>
void Exits<dim>::update() {
  for (Exit &exit : exits)
    if (spaces.fluid.moving != nullptr)
      exit.surface = Walls<dim>(spaces, exit.boundary);
  if (exits.empty() || earlier.empty())
    return;
  spaces.ranks.template together<StepFailure>([&] {
    std::vector<unsigned int> near;
    for (const auto &[boundary, surface, bodies] : exits)
      for (const unsigned int s : bodies)
        for (std::size_t i = 0; i < earlier[s].size(); ++i) {
          const Tensor<1, dim> from = spaces.fluid.periods.wrapped(earlier[s][i]),
                               way = state.vertices[s][spaces.bodies[s]->owned.vertices[i]] -
                                     earlier[s][i];
          surface.find_near(from + way / 2, way.norm() / 2, near);
          for (const unsigned int f : near)
            if (const auto [weights, part] = crossing<dim>(
                    corners_of<dim>(surface.facets[f], surface.vertices), from, from + way);
                part > 0 && part <= 1 && *std::min_element(&weights[0], &weights[0] + dim) > -1e-9)
              throw StepFailure("the solid '" + spaces.bodies[s]->input.name +
                                "' jumps across the boundary '" +
                                spaces.input.fluid.boundaries[boundary].name + "' at " +
                                to_text(from + part * way));
        }
  });
}

template <int dim>
std::map<unsigned int, unsigned int> Exits<dim>::find_leaving() const {
  if (exits.empty())
    return {};
  std::vector<double> pairs;
  for (const Exit &exit : exits)
    for (const unsigned int s : exit.bodies) {
      const Body<dim> &body = *spaces.bodies[s];
      if (std::any_of(body.owned.vertices.begin(), body.owned.vertices.end(),
                      [&](const unsigned int v) {
                        return exit.surface
                            .nearest(spaces.fluid.periods.wrapped(state.vertices[s][v]),
                                     leaving_gap * body.fluid_cell_size)
                            .has_value();
                      }))
        pairs.insert(pairs.end(), {static_cast<double>(s), static_cast<double>(exit.boundary)});
    }
  pairs = spaces.ranks.concatenate(pairs);
  std::map<unsigned int, unsigned int> leaving;
  for (std::size_t k = 0; k < pairs.size(); k += 2)
    leaving.emplace(pairs[k], pairs[k + 1]);
  return leaving;
}

template class Exits<2>;
template class Exits<3>;

} // namespace ifem
