#include <ifem/base/text.h>
#include <ifem/contact/contact.h>
#include <ifem/driver/diagnosis.h>
#include <ifem/linearization/solver_choice.h>
#include <ifem/system/culprit.h>

namespace ifem {

template <int dim>
std::string explain_collapse(const CoupledSystem<dim> &system, const Vector &errors) {
  const Case<dim> &input = system.spaces.input;
  const Culprit culprit = find_culprit(system.state, errors);
  const std::string head =
      "the time step collapses, with the largest error in " + culprit.text + "; ";
  if (const std::string text = system.contact != nullptr ? system.contact->find_collision(0.1) : "";
      !text.empty())
    return head + text;
  std::vector<std::string> advice;
  if (culprit.body)
    if (const std::string text =
            system.spaces.bodies[*culprit.body]->advice_on_collapse(input.fluid);
        !text.empty())
      advice.push_back(text);
  if (!input.time.formulas.empty())
    advice.emplace_back("look for a formula that grows without bound");
  advice.emplace_back("refine the mesh there");
  return head + join(advice, ", or ");
}

template <int dim>
std::string explain_linear_failure(const CoupledSystem<dim> &system, const Vector &residual) {
  const bool has_factors =
      SolverChoice(system.spaces).strongest >= CondensedSolver::fluid_block_factors;
  return "the linear solver does not converge, and leaves the largest residual in " +
         find_culprit(system.state, residual).text + "; look for a flat cell there" +
         (has_factors ? "" : ", or try Solver/Linear solver = direct");
}

template <int dim>
std::string explain_unsteadiness(const CoupledSystem<dim> &system, const Vector &change) {
  const Case<dim> &input = system.spaces.input;
  std::vector<std::string> causes;
  if (input.fluid.convection)
    causes.emplace_back("the flow may be unsteady");
  if (!input.solids.empty())
    causes.emplace_back("a solid may drift or grow for ever");
  if (!system.state.is_newtonian())
    causes.emplace_back("the viscosity may change too steeply");
  return "the largest change is in " + find_culprit(system.state, change).text + "; " +
         join(causes, ", or ") + (causes.empty() ? "" : ": ") + "run with Steady = false to see";
}

template std::string explain_collapse(const CoupledSystem<2> &, const Vector &);
template std::string explain_collapse(const CoupledSystem<3> &, const Vector &);
template std::string explain_linear_failure(const CoupledSystem<2> &, const Vector &);
template std::string explain_linear_failure(const CoupledSystem<3> &, const Vector &);
template std::string explain_unsteadiness(const CoupledSystem<2> &, const Vector &);
template std::string explain_unsteadiness(const CoupledSystem<3> &, const Vector &);

} // namespace ifem
