#include <ifem/base/text.h>
#include <ifem/contact/exits.h>
#include <ifem/core/snapshot.h>
#include <ifem/domain/fluid_cell.h>
#include <ifem/driver/run.h>
#include <ifem/monitors/measures.h>

namespace ifem {

// These are the members of Run that take bodies out of a case and bring them in.

namespace {

/// A body that is due within this part of the run appears now.
constexpr double same_moment = 1e-9;

/// Returns the motion of the fluid within the surface of a body that is yet to appear. Throws a
/// RunFailure if another body is there.
template <int dim>
MassMoments<dim> survey_place(const Configuration<dim> &state, const Body<dim> &body) {
  const Discretization<dim> &spaces = state.spaces;
  const std::vector<Tensor<1, dim>> vertices = body.initial_vertices();
  Box<dim> box;
  for (const Tensor<1, dim> &x : vertices)
    box.include(x);

  spaces.ranks.template together<RunFailure>([&] {
    for (unsigned int s = 0; s < spaces.bodies.size(); ++s) {
      const Body<dim> &other = *spaces.bodies[s];
      const auto is_in_other = [&](const Tensor<1, dim> &x) {
        return state.is_inside(s, x + 1e-3 * (box.center() - x));
      };
      const auto is_in_body = [&](const unsigned int v) {
        const Tensor<1, dim> x = spaces.fluid.periods.wrapped(state.vertices[s][v]);
        return body.has_interior && box.contains(x) &&
               encloses<dim>(body.surface.facets, vertices, x);
      };
      if (std::any_of(vertices.begin(), vertices.end(), is_in_other) ||
          std::any_of(other.owned.vertices.begin(), other.owned.vertices.end(), is_in_body))
        throw RunFailure("the solid '" + body.input.name + "' is to appear where '" +
                         other.input.name +
                         "' is; give it a later time t or another place, and resume");
    }
  });

  std::vector<double> velocities(dim * vertices.size());
  FluidCell<dim, Simd> cell(spaces.fluid, state.unknowns());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    if (const auto location = spaces.find_owned(vertices[v])) {
      cell.select(location->cell);
      const Tensor<1, dim> u = lane(
          cell.velocity_at({spaces.fluid.degree, Tensor<1, dim, Simd>(location->reference)}), 0);
      std::copy_n(&u[0], dim, &velocities[dim * v]);
    }
  spaces.ranks.sum_in_place(velocities);
  MassMoments<dim> motion{box.center()};
  for (const Facet<dim> &facet : body.surface.facets)
    for (const unsigned int v : facet) {
      Tensor<1, dim> u;
      std::copy_n(&velocities[dim * v], dim, &u[0]);
      motion.add(Simd(facet_area<dim>(corners_of<dim>(facet, vertices)).norm()),
                 Tensor<1, dim, Simd>(vertices[v]), Tensor<1, dim, Simd>(u));
    }
  return motion;
}

/// Returns the shared unknowns of a snapshot, but for those of the bodies that are leaving.
template <int dim>
std::vector<double> lasting_values(const Snapshot &snapshot, const Discretization<dim> &spaces,
                                   const std::set<const FieldOwner *> &leaving) {
  const std::vector<double> all = spaces.ranks.concatenate(snapshot.shared);
  std::vector<double> kept;
  for (const Field &field : spaces.shared_fields)
    if (const auto first = all.begin() + (field.first - spaces.layout().shared_begin());
        leaving.count(field.owner) == 0)
      kept.insert(kept.end(), first, first + field.size);
  return kept;
}

/// Returns this rank's share of the shared unknowns, with the bodies that have just appeared.
template <int dim>
std::vector<double> with_arrivals(const std::vector<double> &kept,
                                  const Discretization<dim> &spaces,
                                  const std::map<const Body<dim> *, MassMoments<dim>> &arriving) {
  LocalVector values = spaces.layout().make_local();
  spaces.set_initial_shared_values(values);
  for (const auto &[body, fluid] : arriving)
    body->join_flow(fluid, values);
  auto next = kept.begin();
  for (const Field &field : spaces.shared_fields)
    if (arriving.count(dynamic_cast<const Body<dim> *>(field.owner)) == 0) {
      std::copy_n(next, field.size, values.begin() + field.first);
      next += field.size;
    }
  const auto first = values.begin() + spaces.layout().shared_begin();
  const unsigned int n = spaces.layout().shared_end() - spaces.layout().shared_begin();
  return {first + spaces.ranks.share_begin(n), first + spaces.ranks.share_end(n)};
}

} // namespace

template <int dim>
double Run<dim>::next_arrival() const {
  double time = std::numeric_limits<double>::infinity();
  for (const auto &body : setup->spaces->bodies)
    if (body->presence == Presence::waiting)
      time = std::min(time, body->input.start_time);
  return time;
}

template <int dim>
void Run<dim>::exchange_bodies() {
  if (system().exits == nullptr)
    return;
  const double latest = summary.time + same_moment * input().time.end;
  const std::map<unsigned int, unsigned int> exits = system().exits->find_leaving();
  if (exits.empty() && next_arrival() > latest)
    return;

  const Profile::Scope scope(setup->profile, "remeshing");
  std::vector<int> presence;
  std::set<const FieldOwner *> leaving;
  std::map<const Body<dim> *, MassMoments<dim>> arriving;
  for (const auto &body : setup->spaces->bodies) {
    Presence own = body->presence;
    const std::string subject =
        "At t = " + to_text(summary.time) + " the solid '" + body->input.name;
    if (const auto exit = exits.find(presence.size()); exit != exits.end()) {
      own = Presence::gone;
      leaving.insert(body.get());
      log.line(subject + "' leaves by the boundary '" +
               input().fluid.boundaries[exit->second].name + "'.");
    } else if (own == Presence::waiting && body->input.start_time <= latest) {
      own = Presence::present;
      arriving.emplace(body.get(), survey_place(system().state, *body));
      log.line(subject + "' appears.");
    }
    presence.push_back(static_cast<int>(own));
  }

  const Measures<dim> before = compute_measures(system(), true);
  Snapshot snapshot = take_snapshot(*setup->spaces, stepper->y);
  const std::vector<double> kept = lasting_values(snapshot, *setup->spaces, leaving);
  remesh(presence);
  const Checkpoint recorded = *last_recorded;
  snapshot.shared = with_arrivals(kept, *setup->spaces, arriving);
  restore_snapshot(snapshot, *setup->spaces, stepper->y);
  system().jump_to(summary.time, stepper->y, stepper->y_dot);
  if (setup->spaces->needs_new_band(system().state.vertices)) {
    remesh_without_history(summary.time);
    last_recorded = recorded;
  }

  prepare_step(stepper->y, stepper->y_dot);
  try {
    stepper->start(summary.time, step_size);
  } catch (const StepFailure &) {
    stepper->start(summary.time, 0);
  }
  show_present_state();
  recorder->follow_exchange(before, compute_measures(system(), true));
  end_of_ramp = counts().steps + steps_in_ramp;
  is_recorded = true;
  last_recorded.reset();
}

template double Run<2>::next_arrival() const;
template void Run<2>::exchange_bodies();
template double Run<3>::next_arrival() const;
template void Run<3>::exchange_bodies();

} // namespace ifem
