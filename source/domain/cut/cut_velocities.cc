#include <ifem/domain/cut/cut_inlet.h>
#include <ifem/domain/cut/cut_velocities.h>

namespace ifem {

template <int dim>
struct CutVelocities<dim>::Inflow {
  /// Adds the multiple of the steady shape that gives the speeds a flux at the points.
  dealii::Vector<double> with_flux(dealii::Vector<double> speeds, const double flux) const {
    speeds.add((flux - fluxes * speeds) / (fluxes * profile->shape), profile->shape);
    return speeds;
  }

  std::shared_ptr<CutInlet<dim>> profile;
  /// This has a stencil for each of this rank's points, by their batches.
  std::map<std::size_t, std::vector<typename SectionMesh<dim>::Stencil>> stencils;
  /// This has the inflow at the points of all ranks, for a unit of each speed.
  dealii::Vector<double> fluxes;
};

template <int dim>
CutVelocities<dim>::CutVelocities(const Case<dim> &input, const FluidSpace<dim> &fluid,
                                  const BoundaryConditions<dim> &conditions, const Ranks &ranks,
                                  const CutVelocities *previous)
    : fluid(fluid), conditions(conditions) {
  const std::vector<BoundaryBatch<dim>> &points = fluid.cut->points;
  for (unsigned int b = 0; b < conditions.size(); ++b) {
    if (conditions[b]->constraint() != VelocityConstraint::flow_rate)
      continue;
    Inflow &inflow = *(inflows[b] = std::make_unique<Inflow>());
    inflow.profile = previous != nullptr
                         ? previous->inflows.at(b)->profile
                         : std::make_shared<CutInlet<dim>>(input, *fluid.cut->surface, b);
    for (std::size_t k = 0; k < points.size(); ++k)
      for (unsigned int l = 0; l < points[k].size && points[k].boundary == b; ++l)
        inflow.stencils[k].push_back(inflow.profile->stencil_at(
            lane(fluid.resting_cell(points[k].cell).frame_at(points[k].reference).position, l)));
  }
  follow_areas(ranks);
}

template <int dim>
void CutVelocities<dim>::follow_areas(const Ranks &ranks) {
  for (const auto &[boundary, inflow] : inflows) {
    std::vector<double> fluxes(inflow->profile->shape.size());
    for (auto &[k, stencils] : inflow->stencils)
      for (unsigned int l = 0; l < stencils.size(); ++l) {
        const Tensor<1, dim> area = lane(fluid.cut->points[k].area, l);
        if (fluid.moving != nullptr)
          stencils[l].direction = -area / area.norm();
        for (const auto &[unknown, weight] : stencils[l].weights)
          fluxes[unknown] -= weight * (stencils[l].direction * area);
      }
    ranks.sum_in_place(fluxes);
    inflow->fluxes = dealii::Vector<double>(fluxes.begin(), fluxes.end());
  }
}

template <int dim>
CutVelocities<dim>::~CutVelocities() = default;

template <int dim>
void CutVelocities<dim>::begin_step(const double time) {
  for (const auto &[boundary, inflow] : inflows)
    if (!inflow->stencils.empty())
      inflow->profile->begin_step(time);
}

template <int dim>
Tensor<1, dim, Simd> CutVelocities<dim>::wall_velocity(const BoundaryBatch<dim> &batch,
                                                       const double time) const {
  Tensor<1, dim, Simd> velocity;
  const BoundaryCondition<dim> &condition = *conditions[batch.boundary];
  if (condition.constraint() == VelocityConstraint::prescribed) {
    const Tensor<1, dim, Simd> x = fluid.cells[batch.cell].frame_at(batch.reference).position;
    for (unsigned int l = 0; l < batch.size; ++l)
      set_lane(velocity, l, condition.velocity(lane(x, l), time));
  }
  return velocity;
}

template <int dim>
std::vector<Tensor<1, dim, Simd>> CutVelocities<dim>::evaluate(const double time,
                                                               const bool is_typical) const {
  std::vector<Tensor<1, dim, Simd>> velocities;
  for (const BoundaryBatch<dim> &batch : fluid.cut->points)
    velocities.push_back(wall_velocity(batch, time));
  for (const auto &[boundary, inflow] : inflows) {
    if (inflow->stencils.empty())
      continue;
    CutInlet<dim> &profile = *inflow->profile;
    const dealii::Vector<double> speeds = inflow->with_flux(
        is_typical ? dealii::Vector<double>(profile.shape.size()) : profile.speeds_at(time),
        profile.rate(time));
    for (const auto &[k, stencils] : inflow->stencils)
      for (unsigned int l = 0; l < stencils.size(); ++l) {
        double speed = 0;
        for (const auto &[unknown, weight] : stencils[l].weights)
          speed += weight * speeds[unknown];
        set_lane(velocities[k], l, speed * stencils[l].direction);
      }
  }
  return velocities;
}

template class CutVelocities<2>;
template class CutVelocities<3>;

} // namespace ifem
