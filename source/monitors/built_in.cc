#include <ifem/monitors/built_in.h>
#include <ifem/monitors/columns/balance.h>
#include <ifem/monitors/columns/bodies.h>
#include <ifem/monitors/columns/boundaries.h>
#include <ifem/monitors/columns/chamber.h>
#include <ifem/monitors/columns/contact_forces.h>
#include <ifem/monitors/columns/lumped_models.h>
#include <ifem/monitors/columns/models.h>
#include <ifem/monitors/columns/probes.h>
#include <ifem/monitors/columns/rotations.h>
#include <ifem/monitors/columns/seepage.h>
#include <ifem/monitors/columns/shapes.h>
#include <ifem/monitors/columns/stabilization.h>
#include <ifem/monitors/columns/throughflow.h>
#include <ifem/monitors/columns/wall_shear.h>

namespace ifem {

/// Users count on the order of the columns, so a new monitor goes to the end.
template <int dim>
Monitors<dim> built_in_monitors(const Discretization<dim> &spaces, Profile &profile) {
  return {
      std::make_shared<BodyColumns<dim>>(),
      std::make_shared<BoundaryColumns<dim>>(),
      std::make_shared<ProbeColumns<dim>>(spaces, profile),
      std::make_shared<BalanceColumns<dim>>(),
      std::make_shared<LumpedColumns<dim>>(),
      std::make_shared<RotationColumns<dim>>(),
      std::make_shared<ContactColumns<dim>>(),
      std::make_shared<ShapeColumns<dim>>(),
      std::make_shared<ThroughflowColumns<dim>>(),
      std::make_shared<WallShearColumns<dim>>(),
      std::make_shared<StabilizationColumns<dim>>(),
      std::make_shared<SeepageColumns<dim>>(),
      std::make_shared<ModelColumns<dim>>(),
      std::make_shared<ChamberColumns<dim>>(),
  };
}

template Monitors<2> built_in_monitors(const Discretization<2> &, Profile &);
template Monitors<3> built_in_monitors(const Discretization<3> &, Profile &);

} // namespace ifem
