#include <ifem/core/term.h>
#include <ifem/domain/fluid_cell.h>
#include <ifem/fluid/driving_gradient.h>

namespace ifem {

namespace {

/// A Drive is a period that has a flow rate, with the index of its gradient G.
template <int dim>
struct Drive {
  typename Periods<dim>::Period period;
  const FluidBoundary *boundary;
  unsigned int index = 0;
};

/// With L the length of the period and d its dual, the mean pressure is G L d . x. It pushes the
/// fluid and the bodies alike. The equation of G is L times the flow rate's defect, so the two
/// blocks are each other's transposes.
template <int dim>
class DrivingGradient : public TermOf<dim, DrivingGradient<dim>> {
public:
  DrivingGradient(const Configuration<dim> &state, std::vector<Drive<dim>> drives)
      : TermOf<dim, DrivingGradient>(state), drives(std::move(drives)) {}

  void follow_overlaps() override { is_current = is_current && spaces.bodies.empty(); }

  void update() override {
    centers.assign(spaces.bodies.size(), {});
    for (unsigned int s = 0; s < centers.size(); ++s)
      if (const Body<dim> &body = *spaces.bodies[s]; has_own_volume(body)) {
        Box<dim> box;
        for (const unsigned int v : (body.sticks_out ? body.relevant : body.owned).vertices)
          box.include(state.vertices[s][v]);
        centers[s] = (body.is_large ? spaces.ranks.unite(box) : box).center();
      }
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    integrate();
    for (std::size_t k = 0; k < drives.size(); ++k) {
      const Drive<dim> &drive = drives[k];
      for (const auto &[row, column, weight] : entries[k]) {
        output[row] += (row == column ? weight : -weight) * unknowns.linear_value(drive.index);
        output[drive.index] += weight * unknowns.linear_value(column);
      }
      if (!is_dual<Number> && spaces.ranks.is_root())
        output[drive.index] -=
            drive.period.shift.norm() * drive.boundary->value.scalar(Tensor<1, dim>(), state.time);
    }
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    for (const Drive<dim> &drive : drives)
      if (spaces.ranks.is_root())
        measures.energy.supply -= state.y[drive.index] * drive.period.shift.norm() *
                                  drive.boundary->value.scalar(Tensor<1, dim>(), state.time);
    for (unsigned int s = 0; s < centers.size(); ++s)
      for (const Drive<dim> &drive : drives)
        for_each_point(s, drive,
                       [&](const Facet<dim> & /*facet*/, const Tensor<1, dim> & /*weights*/,
                           const Tensor<1, dim> &x, const Tensor<1, dim> &part) {
                         Tensor<1, dim, Simd> load;
                         set_lane(load, 0, -state.y[drive.index] * part);
                         measures.bodies[s].add_load(Tensor<1, dim, Simd>(x), load);
                       });
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    if (block == JacobianBlock::fluid_from_solids || block == JacobianBlock::solids_from_fluid)
      add_terms(unknowns, output);
  }

  /// The whole matrix does without the dense blocks, and has the Schur complement in their place.
  void visit_entries(const double alpha, const EntryVisitor &visit) const override {
    for (const Drive<dim> &drive : drives)
      if (spaces.ranks.is_root())
        visit(drive.index, drive.index, -mobility(alpha));
  }

  void solve_own(const double alpha, const LocalVector &rhs, const SolidProduct & /*product*/,
                 LocalVector &solution) override {
    for (const Drive<dim> &drive : drives)
      if (spaces.ranks.is_root())
        solution[drive.index] = -rhs[drive.index] / mobility(alpha);
  }

  /// The error of the flow rate counts as much as that of the whole fluid.
  void scale_own_rows(double /*alpha*/, LocalVector &scales) const override {
    for (const Drive<dim> &drive : drives)
      scales[drive.index] = std::sqrt(spaces.fluid.n_global_dofs) / spaces.fluid.volume;
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  /// G adds to a row, and the velocity in a column adds to its equation. On the fluid's dofs the
  /// two are the same. On a surface the row is a load, and so has the other sign.
  struct Entry {
    unsigned int row, column;
    double weight;
  };

  /// A body that is joined to its images is a wall. It has no ends that the gradient could push.
  static bool has_own_volume(const Body<dim> &body) {
    return body.dry_volume(1) > 0 && !body.is_joined();
  }

  /// Calls `visit(facet, weights, x, L d . (x - c) n dS)` for the locally owned points on a body
  /// that has such a volume. The weights are those of the facet's corners.
  template <typename Visit>
  void for_each_point(const unsigned int s, const Drive<dim> &drive, const Visit &visit) const {
    const Body<dim> &body = *spaces.bodies[s];
    if (!has_own_volume(body))
      return;
    const auto at = [&](const Facet<dim> &facet, const Tensor<1, dim> &weights,
                        const Tensor<1, dim> &area) {
      Tensor<1, dim> x;
      for (int i = 0; i < dim; ++i)
        x += weights[i] * state.vertices[s][facet[i]];
      visit(facet, weights, x,
            drive.period.shift.norm() * (drive.period.dual * (x - centers[s])) * area);
    };
    if (!body.sticks_out) {
      Tensor<1, dim> middle;
      std::fill_n(&middle[0], dim, 1. / dim);
      for (const Facet<dim> &facet : body.owned.facets)
        at(facet, middle, facet_area<dim>(corners_of<dim>(facet, state.vertices[s])));
      return;
    }
    for (const InterfaceBatch<dim> &batch : state.overlaps[s].interface)
      for (unsigned int l = 0; l < n_lanes && batch.cell < spaces.fluid.n_owned_cells; ++l)
        at(batch.facets[batch.is_on_one_facet ? 0 : l], lane(batch.barycentric, l),
           lane(batch.area, l));
  }

  /// The Jacobian leaves out how these weights change as the bodies move.
  void integrate() const {
    if (std::exchange(is_current, true))
      return;
    const FluidSpace<dim> &fluid = spaces.fluid;
    LocalVector volumes = spaces.layout().make_local();
    FluidCell<dim, Simd> cell(fluid, state.unknowns(), volumes.data());
    for (unsigned int c = 0; c < fluid.n_owned_cells; ++c) {
      cell.select(c);
      const BatchRule<dim> &rule = state.rule(c);
      for (unsigned int b = 0; b < rule.size(); ++b) {
        Tensor<1, dim, Simd> dV;
        std::fill_n(&dV[0], dim,
                    state.wetted_share(c, b) * rule[b].weight *
                        cell.map().frame(rule[b].shapes).determinant);
        cell.spread(rule[b].shapes, dV);
      }
    }
    cell.finish();

    entries.assign(drives.size(), {});
    for (std::size_t k = 0; k < drives.size(); ++k) {
      const Tensor<1, dim> direction = drives[k].period.shift.norm() * drives[k].period.dual;
      LocalVector left = volumes;
      for (unsigned int c = 0; c < fluid.n_owned_cells; ++c)
        for (unsigned int i = 0; i < dim * fluid.nodes_per_cell; ++i)
          if (const unsigned int dof = fluid.dofs(c)[i]; left[dof] * direction[i % dim] != 0)
            entries[k].push_back({dof, dof, std::exchange(left[dof], 0) * direction[i % dim]});
      for (unsigned int s = 0; s < centers.size(); ++s)
        for_each_point(s, drives[k],
                       [&](const Facet<dim> &facet, const Tensor<1, dim> &weights,
                           const Tensor<1, dim> & /*x*/, const Tensor<1, dim> &part) {
                         const Body<dim> &body = *spaces.bodies[s];
                         for (unsigned int i = 0; i < dim; ++i)
                           for (unsigned int d = 0; d < dim; ++d)
                             entries[k].push_back({body.load_index + dim * facet[i] + d,
                                                   body.velocity_index + dim * facet[i] + d,
                                                   weights[i] * part[d]});
                       });
    }
  }

  /// Returns roughly the integral of the velocity that a unit of force on each volume gives.
  double mobility(const double alpha) const {
    const FluidInput<dim> &fluid = spaces.input.fluid;
    const Tensor<1, dim> extent = spaces.fluid.box.extent();
    const double width = *std::min_element(&extent[0], &extent[0] + dim);
    return spaces.fluid.volume /
           (alpha * fluid.density + 30 * state.viscosity_at_bodies / (width * width));
  }

  const std::vector<Drive<dim>> drives;
  /// The mean pressure is zero at a point in the middle of each body.
  std::vector<Tensor<1, dim>> centers;
  mutable std::vector<std::vector<Entry>> entries;
  mutable bool is_current = false;
};

template <int dim>
class DriveModel : public Model<dim> {
public:
  explicit DriveModel(const Discretization<dim> &spaces) {
    for (const auto &period : spaces.fluid.periods.list)
      if (const FluidBoundary &boundary = spaces.input.fluid.boundaries[period.boundary];
          boundary.value.is_given())
        drives.push_back({period, &boundary});
  }

  void add_fields(LayoutPlan &plan) override {
    for (Drive<dim> &drive : drives)
      drive.index = plan.add({drive.boundary->name + ".pressure_gradient", 1});
  }

  std::string describe_field(const Field &field) const override {
    return "the unknown " + field.name;
  }

  void add_terms(const Configuration<dim> &state, Terms<dim> &terms) const override {
    terms.push_back(std::make_unique<DrivingGradient<dim>>(state, drives));
  }

  void add_columns(const Configuration<dim> &state, Row &row) const override {
    for (const Drive<dim> &drive : drives)
      row.emplace_back(drive.boundary->name + ".pressure_gradient", state.y[drive.index]);
  }

private:
  std::vector<Drive<dim>> drives;
};

template <int dim>
struct DriveInput : ModelInput<dim> {
  std::unique_ptr<Model<dim>> make(const Discretization<dim> &spaces) const override {
    return std::make_unique<DriveModel<dim>>(spaces);
  }
};

} // namespace

template <int dim>
ModelType<dim> driving_gradient_type() {
  return {[](const Section & /*top*/, const Case<dim> &input,
             std::vector<Section> & /*named*/) -> std::shared_ptr<const ModelInput<dim>> {
            for (const FluidBoundary &boundary : input.fluid.boundaries)
              if (boundary.type == FluidBoundary::Type::periodic && boundary.value.is_given())
                return std::make_shared<DriveInput<dim>>();
            return nullptr;
          },
          {}};
}

template ModelType<2> driving_gradient_type();
template ModelType<3> driving_gradient_type();

} // namespace ifem
