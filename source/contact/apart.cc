#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/contact/apart.h>

namespace ifem {

namespace {

template <int dim>
class Apartness {
public:
  Apartness(const Configuration<dim> &state, const ContactSearch<dim> &search)
      : state(state), bodies(state.spaces.bodies), search(search), boxes(bodies.size()) {
    for (unsigned int s = 0; s < bodies.size(); ++s)
      for (const Tensor<1, dim> &x : state.vertices[s])
        boxes[s].include(x);
  }

  void check_inner_points() const {
    const Periods<dim> &periods = state.spaces.fluid.periods;
    const BoxTree<dim> tree(boxes);
    Box<dim> range;
    for (const Box<dim> &box : boxes)
      range.include(box);
    std::vector<unsigned int> near;
    for (const unsigned int s : search.solids_in(all).first)
      for (const Tensor<1, dim> &x : bodies[s]->inner_points(state.unknowns()))
        for (const Tensor<1, dim> &shift : periods.shifts({x, x}, range)) {
          tree.find({x + shift, x + shift}, near);
          for (const unsigned int other : near)
            if (bodies[other]->is_present() && search.start_together(s, other) &&
                (other != s || shift.norm() > 0) && is_in(other, x + shift))
              check_guest(s, other, x);
        }
  }

  /// Two meshes of one curved face overlap a little, so a vertex may be inside by less than the
  /// reach.
  void check_vertices() const {
    search.for_each_neighbor(all, [&](const Encounter<dim> &at, const Obstacle<dim> & /*obstacle*/,
                                      const NearestFeature<dim> &feature) {
      if (at.other != at.wall && feature.distance < -allowed_depth(at.solid, at.other) &&
          is_in(at.other, at.x))
        refuse(at.solid, "starts inside", at.other, at.x);
    });
  }

  /// A membrane may be attached to another, with an edge on it.
  void check_membranes() const {
    std::map<unsigned int, std::vector<std::set<unsigned int>>> ends;
    std::map<std::pair<unsigned int, unsigned int>, unsigned int> n_touching;
    std::vector<double> parts;
    for (unsigned int s = 0; s < bodies.size(); ++s)
      parts.push_back(std::max(longest_edge(s), 0.1 * depth(s)) / search.radius(s));
    search.for_each_sheet(
        all, [&](const unsigned int s) { return parts[s]; },
        [&](const Encounter<dim> &at, const Obstacle<dim> &obstacle,
            const std::vector<unsigned int> &facets) {
          if (!obstacle.is_free_behind)
            return;
          const std::vector<Tensor<1, dim>> &vertices = state.vertices[at.solid];
          if (ends.count(at.solid) == 0)
            ends[at.solid] = ends_of_edges(at.solid);
          const double tolerance = 1e-6 * bodies[at.solid]->fluid_cell_size;
          for (const unsigned int end : ends[at.solid][at.vertex])
            for (const unsigned int f : facets)
              if (passes(obstacle, f, at.x, vertices[end] + at.shift, tolerance) &&
                  (bodies[at.solid]->is_thin || bodies[at.other]->has_interior))
                refuse(at.solid, "passes through", at.other, at.x);
          if (std::any_of(facets.begin(), facets.end(),
                          [&](const unsigned int f) {
                            return obstacle.distance(f, at.x) < 0.1 * depth(at.solid);
                          }) &&
              2 * ++n_touching[{at.solid, at.other}] > vertices.size() &&
              bodies[at.solid]->is_thin && at.other != at.solid)
            refuse(at.solid, "lies on", at.other, at.x);
        });
  }

private:
  static constexpr auto all = ContactSearch<dim>::Scope::all;

  double depth(const unsigned int s) const {
    return state.spaces.input.method.contact_reach * bodies[s]->fluid_cell_size;
  }

  /// Two sharp bodies each take away the fluid where they overlap. The negative mass that is left
  /// throws about one that is free.
  double allowed_depth(const unsigned int s, const unsigned int other) const {
    if (search.may_be_entered(s) || search.may_be_entered(other) || (is_held(s) && is_held(other)))
      return depth(s);
    return std::min(depth(s),
                    2 * state.spaces.input.method.contact_tolerance * bodies[s]->fluid_cell_size);
  }

  bool is_held(const unsigned int s) const {
    const SolidInput<dim> &input = bodies[s]->input;
    const std::array<bool, 3> &is_free = input.translation.is_free;
    const auto holds = [](const SolidBoundary &own) {
      return own.load == SolidBoundary::Load::none;
    };
    return std::any_of(input.boundaries.begin(), input.boundaries.end(), holds) ||
           std::count(is_free.begin(), is_free.begin() + dim, true) == 0;
  }

  /// Only the ranks that hold it can tell of a body without a closed surface.
  bool is_in(const unsigned int s, const Tensor<1, dim> &x) const {
    const Body<dim> &body = *bodies[s];
    if (!body.has_interior || !boxes[s].contains(x))
      return false;
    return body.is_joined()
               ? !body.relevant.is_empty() && body.contains(state.unknowns(), state.vertices[s], x)
               : encloses<dim>(body.surface.facets, state.vertices[s], x);
  }

  /// The media of the two would add up.
  void check_guest(const unsigned int s, const unsigned int host, const Tensor<1, dim> &x) const {
    if (!bodies[host]->is_thin || host == s)
      refuse(s, "starts inside", host, x);
    if (state.immersions[host].changes_medium())
      refuse(s, "starts inside", host, x,
             "; a membrane can hold a body only if it has no Inner viscosity or Inner density");
  }

  double longest_edge(const unsigned int s) const {
    double length = 0;
    for (const Facet<dim> &facet : bodies[s]->surface.facets)
      for (int i = 0; i < dim; ++i)
        length = std::max(
            length, (state.vertices[s][facet[i]] - state.vertices[s][facet[(i + 1) % dim]]).norm());
    return length;
  }

  std::vector<std::set<unsigned int>> ends_of_edges(const unsigned int s) const {
    std::vector<std::set<unsigned int>> ends(state.vertices[s].size());
    for (const Facet<dim> &facet : bodies[s]->surface.facets)
      for (const unsigned int v : facet)
        ends[v].insert(facet.begin(), facet.end());
    return ends;
  }

  static bool passes(const Obstacle<dim> &obstacle, const unsigned int f,
                     const Tensor<1, dim> &from, const Tensor<1, dim> &to, const double tolerance) {
    const double first = obstacle.height(f, from), second = obstacle.height(f, to);
    if (first * second >= 0 || std::min(std::abs(first), std::abs(second)) < tolerance)
      return false;
    const Tensor<1, dim> weights =
        crossing<dim>(corners_of<dim>(obstacle.facets[f], obstacle.vertices), from, to).first;
    return *std::min_element(&weights[0], &weights[0] + dim) > -1e-9;
  }

  [[noreturn]] void refuse(const unsigned int s, const std::string &relation,
                           const unsigned int other, const Tensor<1, dim> &x,
                           const std::string &advice = "") const {
    const std::string obstacle = other != s ? "the solid '" + bodies[other]->input.name + "'"
                                 : state.spaces.fluid.periods.is_periodic()
                                     ? "itself or its periodic image"
                                     : "itself";
    bodies[s]->input.place.fail(
        join({"the solid", relation, obstacle, "at", to_text(x) + advice}, " "));
  }

  const Configuration<dim> &state;
  const std::vector<std::unique_ptr<Body<dim>>> &bodies;
  const ContactSearch<dim> &search;
  std::vector<Box<dim>> boxes;
};

} // namespace

template <int dim>
void require_apart(const Configuration<dim> &state, const ContactSearch<dim> &search) {
  state.spaces.ranks.template together<InputError>([&] {
    const Apartness<dim> apartness(state, search);
    apartness.check_membranes();
    apartness.check_inner_points();
    apartness.check_vertices();
  });
}

template void require_apart(const Configuration<2> &, const ContactSearch<2> &);
template void require_apart(const Configuration<3> &, const ContactSearch<3> &);

} // namespace ifem
