#include <ifem/linearization/nodal_field_solver.h>
#include <ifem/system/culprit.h>

#include <deal.II/lac/trilinos_vector.h>

#include <numeric>

namespace ifem {

namespace {

/// In a very long step the scales overestimate the error by far, so a residual need not fall by
/// more than this factor.
constexpr double max_nodal_reduction = 1e-7;
/// A preconditioner is renewed when alpha has changed by more than this factor, or when it has cost
/// about as many extra iterations as a renewal does.
constexpr double max_change_of_alpha = 3.001;
constexpr unsigned int cost_of_nodal_renewal = 60;

template <int dim>
std::unique_ptr<Vector> make_nodal_vector(const Discretization<dim> &spaces) {
  const auto parts = dealii::Utilities::MPI::create_ascending_partitioning(
      spaces.ranks.communicator(), spaces.nodal_fields.size() * spaces.nodal_space->n_owned);
  return std::make_unique<Vector>(parts[spaces.ranks.rank()], spaces.ranks.communicator());
}

} // namespace

template <int dim>
NodalFieldSolver<dim>::NodalFieldSolver(CoupledSystem<dim> &system, Profile &profile)
    : system(system), layout(system.spaces.layout()), profile(profile),
      scales(make_nodal_vector(system.spaces)),
      whole_x(std::make_unique<Vector>(layout.make_vector())),
      whole_result(std::make_unique<Vector>(*whole_x)), direction(layout.make_local()),
      sums(direction),
      gmres(
          *scales, [this](const Vector &x, Vector &result) { multiply(x, result); },
          [this](const Vector &rhs, Vector &x) {
            if (watchdog)
              watchdog();
            preconditioner->apply(rhs, x);
          }) {}

template <int dim>
NodalFieldSolver<dim>::~NodalFieldSolver() = default;

template <int dim>
Vector NodalFieldSolver<dim>::without_nodal_rows(const Vector &x) const {
  Vector result(x);
  std::fill(result.begin() + layout.first_nodal_position(), result.end(), 0);
  return result;
}

template <int dim>
void NodalFieldSolver<dim>::apply(const double present_alpha, const Vector &x, Vector &result) {
  layout.expand(x, direction);
  std::fill(sums.begin(), sums.end(), 0);
  for (const auto &term : system.terms)
    if (term->has_nodal_rows()) {
      term->linearize();
      term->add(system.state.unknowns(direction, present_alpha), sums);
    }
  layout.collect(sums, *whole_result);
  for (const unsigned int position : layout.unused_positions())
    whole_result->begin()[position] = x.begin()[position];
  const unsigned int first = layout.first_nodal_position();
  if (&result != whole_result.get())
    std::copy(whole_result->begin() + first, whole_result->end(), result.begin() + first);
}

template <int dim>
void NodalFieldSolver<dim>::multiply(const Vector &x, Vector &result) {
  const unsigned int first = layout.first_nodal_position();
  std::copy(x.begin(), x.end(), whole_x->begin() + first);
  apply(alpha, *whole_x, *whole_result);
  std::copy(whole_result->begin() + first, whole_result->end(), result.begin());
}

/// Advection and diffusion do not make an error grow, so the mass matrix alone bounds it.
template <int dim>
void NodalFieldSolver<dim>::set_scales() {
  const Discretization<dim> &spaces = system.spaces;
  const double n_nodes = system.norms.velocity_count() / dim;
  double *scale = scales->begin();
  for (std::size_t k = 0; k < spaces.nodal_fields.size(); ++k)
    for (const unsigned int dof : spaces.nodal_space->velocity_dofs)
      *scale++ = std::sqrt(system.norms.multiplicity(dof) / n_nodes) /
                 (alpha * spaces.fluid.dof_volumes[dof] * spaces.input.time.tolerance *
                  system.norms.nodal_scale(k));
}

template <int dim>
bool NodalFieldSolver<dim>::is_negligible(const Vector &residual, const double accuracy) const {
  const double sum = std::inner_product(
      scales->begin(), scales->end(), residual.begin() + layout.first_nodal_position(), 0.,
      std::plus<>(),
      [](const double scale, const double value) { return std::pow(scale * value, 2); });
  return system.spaces.ranks.sum(sum) <= accuracy * accuracy;
}

template <int dim>
MatrixEntries NodalFieldSolver<dim>::assemble() const {
  const unsigned int first = layout.first_nodal_position();
  Vector owned_numbers(*whole_x);
  std::iota(owned_numbers.begin() + first, owned_numbers.end(),
            system.spaces.ranks.sum_before(scales->locally_owned_size()));
  LocalVector numbers = layout.make_local();
  layout.expand(owned_numbers, numbers);

  MatrixEntries entries;
  entries.own_rows.assign(owned_numbers.begin() + first, owned_numbers.end());
  for (const unsigned int position : layout.unused_positions())
    if (position >= first)
      entries.add(entries.own_rows[position - first], entries.own_rows[position - first], 1);

  // Each item has the number of an independent unknown, its place in the matrix, and its weight.
  std::vector<std::tuple<unsigned long, std::size_t, double>> resolved;
  const MatrixVisitor add = [&](const std::vector<unsigned int> &indices,
                                const std::vector<double> &matrix) {
    resolved.clear();
    for (std::size_t i = 0; i < indices.size(); ++i)
      if (const LinearConstraint *constraint = layout.constraint_of(indices[i]))
        for (const auto &[master, weight] : constraint->masters)
          resolved.emplace_back(numbers[master], i, weight);
      else
        resolved.emplace_back(numbers[indices[i]], i, 1);
    for (const auto &[row, i, row_weight] : resolved)
      for (const auto &[column, j, column_weight] : resolved)
        entries.add(row, column, row_weight * column_weight * matrix[i * indices.size() + j]);
  };
  for (const auto &term : system.terms)
    term->visit_nodal_matrices(alpha, add);
  return entries;
}

/// A preconditioner that fails is renewed, and if a new one fails the next stronger kind takes
/// over.
template <int dim>
bool NodalFieldSolver<dim>::iterate(const Vector &rhs, const double tolerance, Vector &x) {
  if (alpha > max_change_of_alpha * failed_alpha)
    kind = SparsePreconditioner::incomplete_factors;
  bool renews = alpha > max_change_of_alpha * renewed_alpha ||
                renewed_alpha > max_change_of_alpha * alpha ||
                extra_iterations > cost_of_nodal_renewal;
  for (;; renews = true) {
    if (renews) {
      renewed_alpha = 0;
      preconditioner.emplace(kind, assemble(), x, system.spaces.ranks);
      renewed_alpha = alpha;
      fewest_iterations = std::numeric_limits<unsigned int>::max();
      extra_iterations = 0;
    }
    const unsigned int restarts =
        renews && kind != SparsePreconditioner::incomplete_factors ? 2 : 0;
    const Gmres::Result result = gmres.solve(rhs, *scales, tolerance, restarts, false, x);
    fewest_iterations = std::min(fewest_iterations, result.iterations);
    extra_iterations += result.iterations - fewest_iterations;
    if (result.converged || (renews && kind == SparsePreconditioner::factors))
      return result.converged;
    if (renews) {
      kind = static_cast<SparsePreconditioner::Kind>(kind + 1);
      failed_alpha = alpha;
    }
  }
}

template <int dim>
void NodalFieldSolver<dim>::solve(const double new_alpha, const Vector &rhs, const double accuracy,
                                  Vector &x) {
  const Profile::Scope scope(profile, "carried fields");
  const unsigned int first = layout.first_nodal_position();
  alpha = new_alpha;
  set_scales();
  std::fill(x.begin() + first, x.end(), 0);
  apply(alpha, x, *whole_result);
  Vector rest(*scales), solution(*scales);
  std::transform(rhs.begin() + first, rhs.end(), whole_result->begin() + first, rest.begin(),
                 std::minus<>());

  solution.scale(rest);
  const double initial = solution.l2_norm();
  if (initial == 0)
    return;
  // An update that is small beside the allowed error is still worth a digit, or it would pile up.
  const double tolerance = std::clamp(accuracy, max_nodal_reduction * initial, 0.1 * initial);
  if (!iterate(rest, tolerance, solution)) {
    rest.scale(*scales);
    x = 0;
    std::copy(rest.begin(), rest.end(), x.begin() + first);
    throw StepFailure("the linear solver does not converge for " +
                      find_culprit(system.state, x).text);
  }
  std::copy(solution.begin(), solution.end(), x.begin() + first);
}

template class NodalFieldSolver<2>;
template class NodalFieldSolver<3>;

} // namespace ifem
