#pragma once

#include <ifem/linearization/large_body.h>
#include <ifem/linearization/whole_matrix.h>
#include <ifem/solvers/direct/factors.h>

#include <list>

namespace ifem {

/// The sharp bodies' own block of the Jacobian. An elastic one's displacement and velocity follow
/// from one unknown, the displacement's rate. Each rank factors what is left of its small bodies,
/// without their contact with those of other ranks.
template <int dim>
class BodyBlock {
public:
  /// `stand_in` gives entries to take the place of those that the fluid's terms add.
  BodyBlock(const CoupledSystem<dim> &system, const EntryWriter<dim> &writer,
            WholeMatrix<dim> &whole, double alpha,
            const std::function<void(const EntryVisitor &)> &stand_in);

  /// Sets the sharp bodies' rows of x, for the present state and alpha.
  void solve(double present_alpha, const Vector &rhs, Vector &x);

  /// That for which it was made.
  const double alpha;

private:
  /// Of a shared unknown.
  enum class Role : unsigned char { none, displacement, small, large };

  Role role(const unsigned int index) const { return roles[index - layout.shared_begin()]; }
  void assign_roles();
  /// Takes the entries in the own rows of large bodies away.
  void drain(MatrixEntries &entries);
  void send_to_owners(MatrixEntries &entries) const;
  void factorize(MatrixEntries entries);
  /// Calls `visit(index, that of its velocity)` for the own displacements.
  template <typename Visit>
  void for_each_displacement(const Visit &visit) const;

  const CoupledSystem<dim> &system;
  const StateLayout &layout;
  const EntryWriter<dim> &writer;
  std::vector<Role> roles;
  /// Those that are eliminated.
  std::vector<const Field *> displacements;
  std::list<LargeBody<dim>> large_bodies;
  /// The own unknowns of the small bodies.
  std::vector<unsigned int> small;
  const std::unique_ptr<Factors> factors;
  LocalVector values, known, sums;
};

} // namespace ifem
