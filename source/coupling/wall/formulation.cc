#include <ifem/coupling/wall/formulation.h>
#include <ifem/coupling/wall/wall_friction.h>
#include <ifem/coupling/wall/wall_pressure.h>

namespace ifem {

namespace {

template <int dim>
class WallFormulation : public Formulation<dim> {
public:
  WallFormulation() : Formulation<dim>("wall", Formulation<dim>::Interface::lining) {}

  bool is_offered() const override { return false; }

  /// A wall rings in its own plane with next to no damping, and the steps do not follow that. The
  /// orders that are not A-stable would feed it.
  unsigned int max_order() const override { return 2; }

  Immersion immerse(const Case<dim> & /*input*/, const Body<dim> & /*body*/) const override {
    return {};
  }

  void add_terms(const Configuration<dim> &state, const std::vector<unsigned int> &bodies,
                 Terms<dim> &terms) const override {
    const WallLining<dim> lining(state.spaces, bodies);
    terms.push_back(make_wall_pressure(state, lining));
    terms.push_back(make_wall_friction(state, lining));
  }
};

} // namespace

template <int dim>
const Formulation<dim> &wall_formulation() {
  static const WallFormulation<dim> formulation;
  return formulation;
}

template const Formulation<2> &wall_formulation();
template const Formulation<3> &wall_formulation();

} // namespace ifem
