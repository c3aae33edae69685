#include <ifem/input/readers.h>
#include <ifem/physics/membranes/helfrich.h>
#include <ifem/physics/membranes/neo_hookean.h>
#include <ifem/physics/membranes/skalak.h>
#include <ifem/physics/membranes/tension.h>

namespace ifem {

namespace {

struct MembraneModel {
  template <typename Law>
  static MembraneModel of(std::string name) {
    return {std::move(name), [](const Section &section) -> std::shared_ptr<const MembraneLaw> {
              return std::make_shared<MembraneLawOf<Law>>(section);
            }};
  }

  std::string name;
  std::shared_ptr<const MembraneLaw> (*read)(const Section &);
};

const std::vector<MembraneModel> &all_membrane_models() {
  static const std::vector<MembraneModel> list = {
      MembraneModel::of<NeoHookeanMembrane>("neo-Hookean"),
      MembraneModel::of<Skalak>("Skalak"),
      MembraneModel::of<ConstantTension>("tension"),
      MembraneModel::of<Helfrich>("Helfrich"),
  };
  return list;
}

} // namespace

std::vector<std::string> membrane_models() {
  std::vector<std::string> names;
  for (const MembraneModel &model : all_membrane_models())
    names.push_back(model.name);
  return names;
}

std::shared_ptr<const MembraneLaw> read_membrane_law(const Section &section) {
  return read_named(section, {"Model", "neo-Hookean", "", "The membrane's law."},
                    all_membrane_models())
      .read(section);
}

} // namespace ifem
