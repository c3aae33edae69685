#pragma once

#include <ifem/contact/walls.h>
#include <ifem/core/term.h>

namespace ifem {

/// This term watches the bodies that near an open boundary. It adds nothing to the equations. It
/// keeps the steps from carrying a body across, and says when one has come close enough to leave.
template <int dim>
class Exits : public TermOf<dim, Exits<dim>> {
public:
  explicit Exits(const Configuration<dim> &state);

  void prepare_step(const Unknowns<Simd> &start,
                    std::map<std::string, std::string> &notes) override;
  void forget_step() override { earlier.clear(); }

  /// Throws a StepFailure if a vertex has crossed an open boundary in this step.
  void update() override;

  template <typename Number>
  void add_terms(const Unknowns<Number> & /*unknowns*/, LocalVector & /*output*/) const {}

  /// Returns each body that is about to cross one, with the index of that boundary. All ranks call
  /// it, and get the same.
  std::map<unsigned int, unsigned int> find_leaving() const;

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  struct Exit {
    unsigned int boundary;
    Walls<dim> surface;
    /// These may leave by it. One that starts on it belongs there.
    std::vector<unsigned int> bodies = {};
  };

  std::vector<Exit> exits;
  /// These are the locally owned vertices of each body as the step began, if that is known.
  std::vector<std::vector<Tensor<1, dim>>> earlier;
};

} // namespace ifem
