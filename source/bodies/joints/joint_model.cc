#include <ifem/base/errors.h>
#include <ifem/bodies/joints/joint.h>
#include <ifem/bodies/joints/joint_model.h>
#include <ifem/core/load_points.h>

namespace ifem {

namespace {

template <int dim>
class JointTerm : public TermOf<dim, JointTerm<dim>> {
public:
  JointTerm(const Configuration<dim> &state, const std::vector<Joint<dim>> &all)
      : TermOf<dim, JointTerm>(state) {
    for (const Joint<dim> &joint : all)
      if (joint.is_owned())
        joints.push_back(&joint);
  }

  void update() override {
    state.spaces.ranks.template together<StepFailure>([&] {
      for (const Joint<dim> *joint : joints)
        joint->check(state);
    });
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (const Joint<dim> *joint : joints)
      joint->add(state, unknowns, output);
  }

  double max_step() const override {
    double step = std::numeric_limits<double>::infinity();
    for (const Joint<dim> *joint : joints)
      step = std::min(step, joint->max_step(state));
    return state.spaces.ranks.min(step);
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    for (const Joint<dim> *joint : joints)
      joint->measure(state, measures.energy);
  }

  void visit_patches(const PatchVisitor &visit) const override {
    for (const Joint<dim> *joint : joints)
      visit(joint->patch(state));
  }

  /// Its rows count as much as those of the bodies.
  void scale_own_rows(const double alpha, LocalVector &scales) const override {
    const double weight = std::sqrt(static_cast<double>(state.spaces.fluid.n_global_dofs) /
                                    state.spaces.bodies.size());
    for (const Joint<dim> *joint : joints)
      joint->scale_rows(state, alpha, weight, scales);
  }

private:
  using Term<dim>::state;

  std::vector<const Joint<dim> *> joints;
};

template <int dim>
class JointModel : public Model<dim> {
public:
  JointModel(const std::vector<JointInput<dim>> &inputs, const Discretization<dim> &spaces) {
    joints.reserve(inputs.size());
    for (const JointInput<dim> &input : inputs)
      joints.emplace_back(input, spaces);
  }

  std::vector<std::array<unsigned int, 2>> links() const override {
    std::vector<std::array<unsigned int, 2>> pairs;
    pairs.reserve(joints.size());
    for (const Joint<dim> &joint : joints)
      pairs.push_back({joint.input.base.value_or(joint.input.body), joint.input.body});
    return pairs;
  }

  void add_fields(LayoutPlan &plan) override {
    for (Joint<dim> &joint : joints)
      joint.add_fields(plan);
  }

  void offer_points(const Formula &formula, const Ranks & /*ranks*/,
                    SamplePoints &points) const override {
    for (const Joint<dim> &joint : joints)
      if (is_same(joint.input.motion, formula))
        points.consider(joint.input.point);
  }

  std::string describe_field(const Field &field) const override {
    return field.is_differential() ? "the coordinate of a joint"
                                   : "the joint's unknown " + field.name;
  }

  void add_terms(const Configuration<dim> &state, Terms<dim> &terms) const override {
    terms.push_back(std::make_unique<JointTerm<dim>>(state, joints));
  }

  void add_columns(const Configuration<dim> &state, Row &row) const override {
    const std::size_t first = row.size();
    for (const Joint<dim> &joint : joints)
      for (auto &column : joint.columns(state))
        row.push_back(std::move(column));
    std::vector<double *> values;
    for (std::size_t k = first; k < row.size(); ++k)
      values.push_back(&row[k].second);
    state.spaces.ranks.sum_in_place(values);
  }

private:
  std::vector<Joint<dim>> joints;
};

template <int dim>
struct JointsInput : ModelInput<dim> {
  std::unique_ptr<Model<dim>> make(const Discretization<dim> &spaces) const override {
    return std::make_unique<JointModel<dim>>(joints, spaces);
  }

  std::vector<JointInput<dim>> joints;
};

template <int dim>
std::shared_ptr<const ModelInput<dim>> read_joints(const Section &top, const Case<dim> &input,
                                                   std::vector<Section> &named) {
  const auto result = std::make_shared<JointsInput<dim>>();
  for (const Section &section : top.named_subsections("Joint")) {
    section.guard_against_slip(section.is_set("Bodies"), "Bodies");
    result->joints.push_back(read_joint(section, input.solids));
    named.push_back(section);
  }
  return result->joints.empty() ? nullptr : result;
}

} // namespace

template <int dim>
ModelType<dim> joint_model_type() {
  return {read_joints<dim>,
          {"Joint guide/Bodies=particle", "Joint guide/Type=slider",
           "Joint guide/Position=0.6, 0.2", "Joint guide/Axis=1, 0"}};
}

template ModelType<2> joint_model_type();
template ModelType<3> joint_model_type();

} // namespace ifem
