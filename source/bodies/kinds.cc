#include <ifem/bodies/elastic/elastic_kind.h>
#include <ifem/bodies/membrane/membrane_kind.h>
#include <ifem/bodies/rigid/rigid_kind.h>
#include <ifem/bodies/shell/shell_kind.h>
#include <ifem/input/readers.h>

namespace ifem {

template <int dim>
const std::vector<BodyKind<dim>> &body_kinds() {
  static const std::vector<BodyKind<dim>> list = {
      elastic_kind<dim>(),
      rigid_kind<dim>(),
      membrane_kind<dim>(),
      shell_kind<dim>(),
  };
  return list;
}

template <int dim>
const BodyKind<dim> &kind_of(const SolidInput<dim> &solid) {
  for (const BodyKind<dim> &kind : body_kinds<dim>())
    if (kind.name == solid.kind)
      return kind;
  solid.place.fail("there is no kind of solid '" + solid.kind + "'");
}

template <int dim>
SolidInput<dim> read_solid(const Section &section, const SolidContext &context) {
  SolidInput<dim> solid;
  solid.name = section.name();
  solid.place = section.place();
  const BodyKind<dim> &kind =
      read_named(section, {"Kind", "elastic", "", "What sort of body it is."}, body_kinds<dim>());
  solid.kind = kind.name;
  kind.read(section, context, solid);
  if (const unsigned int choice =
          section.choice({"Tight", "automatic", "",
                          "Whether a rigid or a sharp solid keeps the pressures on its two sides "
                          "apart, however thin it is. By default one does that divides the fluid."},
                         {"automatic", "true", "false"});
      choice > 0)
    solid.is_tight = choice == 1;
  for (const BodyKind<dim> &other : body_kinds<dim>())
    for (const std::string &entry : other.entries)
      section.not_used(entry, "Kind");
  return solid;
}

template const std::vector<BodyKind<2>> &body_kinds();
template const std::vector<BodyKind<3>> &body_kinds();
template const BodyKind<2> &kind_of(const SolidInput<2> &);
template const BodyKind<3> &kind_of(const SolidInput<3> &);
template SolidInput<2> read_solid(const Section &, const SolidContext &);
template SolidInput<3> read_solid(const Section &, const SolidContext &);

} // namespace ifem
