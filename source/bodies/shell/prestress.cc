#include <ifem/base/errors.h>
#include <ifem/base/text.h>
#include <ifem/bodies/shell/prestress.h>
#include <ifem/bodies/shell/shell_batch.h>
#include <ifem/physics/formulas.h>
#include <ifem/solvers/direct/factors.h>

#include <numeric>

namespace ifem {

namespace {

template <int dim>
class Prestressing {
public:
  explicit Prestressing(ShellBody<dim> &body) : body(body), indices(body.indices) {
    // The index 0 stands for a field that the body lacks.
    LayoutPlan plan{1, {}};
    body.add_fields(plan);
    body.add_derived_values(plan);
    constraints = std::move(plan.constraints);
    at_rest.resize(plan.next);
    pressure = at_rest;
    constraint_of.resize(plan.next);
    for (const LinearConstraint &constraint : constraints)
      constraint_of[constraint.index] = &constraint;
    numbers.resize(plan.next);
    for (const unsigned int first : {indices.displacement, indices.bending})
      for (unsigned int i = first; i < first + dim * body.mesh.nodes.size(); ++i)
        numbers[i] = constraint_of[i] == nullptr ? 1 : 0;
    for (const auto &held : body.dirichlet_values(0))
      numbers[held.first] = 0;
    for (unsigned int &number : numbers)
      number = number > 0 ? ++n_free : 0;

    for (unsigned int c = 0; c < body.n_cells(); ++c) {
      cells.push_back(c);
      const SurfaceField<dim, Simd> X = body.reference_shape(c);
      SurfaceField<dim, Simd> sums;
      for (const auto &[shapes, weight] : body.rule)
        sums.test(shapes,
                  Simd(weight * evaluate_scalar(body.entries.prestress, X.value(shapes), 0)) *
                      normal_area<dim>(X.tangents(shapes)));
      body.add_sums(sums, c, &pressure[indices.displacement]);
    }
    body.stretches.assign(body.n_cells() * ShellBatch<dim>::n_points,
                          plus_identity(Tensor<2, dim - 1>(), 1));
  }

  std::string run() {
    constexpr unsigned int max_rounds = 40;
    // These are the least change of the strain that needs a new matrix, and the part of the whole
    // strain below which a change is the last.
    constexpr double nonlinear_strain = 0.01, small_part = 0.003;
    double since_factors = 1, squares = 0;
    LocalVector bent = at_rest;
    for (unsigned int round = 0; round < max_rounds; ++round) {
      const bool is_stale = since_factors > nonlinear_strain || round == 1;
      LocalVector rest = imbalance(is_stale);
      if (is_stale) {
        factorize();
        since_factors = 0;
      }
      std::transform(rest.begin(), rest.end(), bent.begin(), rest.begin(), std::minus<>());
      const LocalVector displacement = solve(rest);
      if (round == 0)
        bent = borne_by_bending(rest, displacement);
      const auto [greatest, change] = stretch_by(displacement);
      since_factors += greatest;
      squares = std::max(squares, change);
      if (change <= small_part * small_part * squares)
        return finish(imbalance(false));
    }
    throw StepFailure("the wall goes on stretching");
  }

private:
  /// Returns the part of a load that the membrane strains of its linear solution do not balance.
  /// The later rounds leave that part alone, or each would add the strains that go with it again.
  LocalVector borne_by_bending(const LocalVector &load, LocalVector displacement) {
    const std::vector<Tensor<2, dim - 1>> before = body.stretches;
    double largest = 0;
    for (const double value : displacement)
      largest = std::max(largest, std::abs(value));
    const double part = 1e-6 * body.size() / std::max(largest, 1e-6 * body.size());
    for (double &value : displacement)
      value *= part;
    stretch_by(displacement);
    LocalVector result = imbalance(false);
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] = load[i] + (result[i] - load[i]) / part;
    body.stretches = before;
    batches = ShellBatch<dim>::make(body, indices, cells);
    return result;
  }

  /// Returns the sum of the pressure and the elastic forces.
  LocalVector imbalance(const bool with_tangent) {
    batches = ShellBatch<dim>::make(body, indices, cells);
    LocalVector sums = pressure;
    for (ShellBatch<dim> &batch : batches) {
      batch.evaluate(at_rest.data(), 0, with_tangent);
      batch.subtract_forces(Unknowns<Simd>{at_rest.data(), at_rest.data()}, sums.data());
    }
    return sums;
  }

  /// Calls `visit(number, weight)` for the free unknowns that an index is made of.
  template <typename Visit>
  void for_each_free(const unsigned int index, const Visit &visit, const double weight = 1) const {
    if (numbers[index] > 0)
      visit(numbers[index], weight);
    else if (constraint_of[index] != nullptr)
      for (const auto &[master, part] : constraint_of[index]->masters)
        for_each_free(master, visit, weight * part);
  }

  void factorize() {
    MatrixEntries matrix;
    matrix.own_rows.resize(n_free);
    const EntryVisitor add = [&](const unsigned int row, const unsigned int column,
                                 const double value) {
      for_each_free(row, [&](const unsigned int i, const double left) {
        for_each_free(column, [&](const unsigned int j, const double right) {
          if (j <= i)
            matrix.add(i, j, -left * value * right);
        });
      });
    };
    for (const ShellBatch<dim> &batch : batches)
      batch.visit_entries(at_rest.data(), add);
    // Weak springs hold a shell that nothing else does.
    const double weak =
        1e-4 * body.tension_modulus * std::pow(body.size(), dim - 3) / body.mesh.nodes.size();
    for (unsigned int i = 0; i < dim * body.mesh.nodes.size(); ++i)
      add(indices.displacement + i, indices.displacement + i, -weak);
    matrix.merge();
    factors = make_multifrontal(true);
    if (const std::string cause = factors->factorize(matrix, true); !cause.empty())
      throw StepFailure("its matrix could not be factored (" + cause + ")");
  }

  std::vector<double> condense(const LocalVector &forces) const {
    std::vector<double> values(n_free);
    for (unsigned int i = 0; i < forces.size(); ++i)
      for_each_free(i, [&](const unsigned int number, const double weight) {
        values[number - 1] += weight * forces[i];
      });
    return values;
  }

  LocalVector solve(const LocalVector &forces) const {
    std::vector<double> values = condense(forces);
    factors->solve(values);
    LocalVector result = at_rest;
    for (unsigned int i = 0; i < result.size(); ++i)
      for_each_free(i, [&](const unsigned int number, const double weight) {
        result[i] += weight * values[number - 1];
      });
    return result;
  }

  /// Adds the linear strains of a displacement to the stretches, but no more than a material that
  /// stiffens can be trusted with. Returns their greatest size and the sum of their squares.
  std::pair<double, double> stretch_by(const LocalVector &displacement) {
    constexpr double max_step = 0.05;
    double greatest = 0, squares = 0;
    for (const ShellBatch<dim> &batch : batches) {
      const auto strains = batch.linear_strains(displacement.data());
      for (unsigned int q = 0; q < strains.size(); ++q)
        for (unsigned int l = 0; l < batch.size; ++l) {
          Tensor<2, dim - 1> strain = lane(strains[q], l);
          strain /= std::max(1., strain.norm() / max_step);
          greatest = std::max(greatest, strain.norm());
          squares += strain.norm_square() * batch.points[q].area[l];
          Tensor<2, dim - 1> &stretch = body.stretches[batch.cells[l] * batch.n_points + q];
          stretch = plus_identity(strain, 1) * stretch;
        }
    }
    return {greatest, squares};
  }

  std::string finish(const LocalVector &rest) {
    for (const unsigned int first : {indices.displacement, indices.bending})
      body.preloads.insert(body.preloads.end(), rest.begin() + first,
                           rest.begin() + first + dim * body.mesh.nodes.size());
    const std::vector<double> left = condense(rest), load = condense(pressure);
    const double square = std::inner_product(load.begin(), load.end(), load.begin(), 0.);
    double mean = 0;
    for (const Tensor<2, dim - 1> &stretch : body.stretches)
      mean += determinant(stretch) / body.stretches.size();
    const auto percent = [](const double part) {
      return to_text(std::round(1000 * part) / 10) + " %";
    };
    return "  Its Prestress has stretched its area by " + percent(mean - 1) +
           ". The tension leaves " +
           percent(square > 0
                       ? std::sqrt(std::inner_product(left.begin(), left.end(), left.begin(), 0.) /
                                   square)
                       : 0) +
           " of that pressure to constant forces, which stand for bending.";
  }

  ShellBody<dim> &body;
  const ThinIndices &indices;
  std::vector<unsigned int> cells;
  std::vector<LinearConstraint> constraints;
  std::vector<const LinearConstraint *> constraint_of;
  /// This has the row of each index in the matrix, counted from 1, or 0 if it has none.
  std::vector<unsigned int> numbers;
  unsigned int n_free = 0;
  LocalVector at_rest, pressure;
  std::vector<ShellBatch<dim>> batches;
  std::unique_ptr<Factors> factors;
};

} // namespace

template <int dim>
std::string find_prestress(ShellBody<dim> &body) {
  try {
    return Prestressing<dim>(body).run();
  } catch (const StepFailure &failure) {
    body.entries.prestress.place().fail(std::string("no balance was found, as ") + failure.what() +
                                        "; check the units of the Thickness and the moduli");
  }
}

template std::string find_prestress(ShellBody<2> &);
template std::string find_prestress(ShellBody<3> &);

} // namespace ifem
