#include <ifem/base/text.h>
#include <ifem/driver/reference.h>
#include <ifem/input/case.h>
#include <ifem/input/section.h>
#include <ifem/physics/material_registry.h>
#include <ifem/physics/membrane_law.h>
#include <ifem/system/model_types.h>

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string/trim.hpp>

#include <sstream>

namespace ifem {

std::string parameter_reference(const ParameterFormat format) {
  // Named sections exist only by being written, so write one of each kind.
  std::vector<std::string> example = {"Fluid/Rheology/Model=Carreau-Yasuda",
                                      "Fluid/Mesh/Refinements=3",
                                      "Fluid/Boundary walls/Ids=rest",
                                      "Fluid/Boundary inlet/Ids=0",
                                      "Fluid/Boundary inlet/Type=velocity",
                                      "Fluid/Boundary inlet/Value=y*(1-y); 0",
                                      "Fluid/Boundary outlet/Ids=1",
                                      "Fluid/Boundary outlet/Type=windkessel",
                                      "Fluid/Boundary pump/Ids=2",
                                      "Fluid/Boundary pump/Type=flow rate",
                                      "Fluid/Boundary pump/Value=0",
                                      "Fluid/Boundary heart/Ids=3",
                                      "Fluid/Boundary heart/Type=coronary",
                                      "Fluid/Boundary heart/Compliance=1",
                                      "Fluid/Boundary heart/Microvascular resistance=1",
                                      "Fluid/Boundary heart/Myocardial compliance=1",
                                      "Fluid/Boundary heart/Distal resistance=1",
                                      "Fluid/Boundary heart/Myocardial pressure=0",
                                      "Solid body/Mesh/Scale=0.25",
                                      "Solid body/Mesh/Offset=0.3, 0.3",
                                      "Solid body/Mesh/Refinements=1",
                                      "Solid body/Boundary held/Ids=0",
                                      "Solid body/Boundary held/Type=displacement",
                                      "Solid body/Boundary held/Value=0; 0",
                                      "Solid body/Boundary bed/Ids=1",
                                      "Solid body/Boundary bed/Type=spring",
                                      "Solid body/Boundary bed/Stiffness=1",
                                      "Solid particle/Kind=rigid",
                                      "Solid particle/Mesh/Scale=0.15",
                                      "Solid particle/Mesh/Offset=0.6, 0.2",
                                      "Solid leaflet/Kind=membrane",
                                      "Solid leaflet/Mesh/Generator=sheet",
                                      "Solid leaflet/Mesh/Arguments=0.2, 0.7 : 0.6, 0.7",
                                      "Solid leaflet/Boundary held/Ids=0",
                                      "Solid flag/Kind=shell",
                                      "Solid flag/Thickness=0.001",
                                      "Solid flag/Mesh/Generator=sheet",
                                      "Solid flag/Mesh/Arguments=0.2, 0.85 : 0.6, 0.85",
                                      "Solid flag/Boundary held/Ids=0",
                                      "Solid flag/Boundary held/Type=hinged",
                                      "Solid flag/Material matrix/Model=neo-Hookean",
                                      "Probe point/Position=0.8, 0.5",
                                      "Line section/From=0.9, 0",
                                      "Line section/To=0.9, 1",
                                      "Source spring/Position=0.8, 0.8",
                                      "Table measured/File=",
                                      "Field mapped/File="};
  for (const std::string &model : material_models())
    example.push_back(join({"Solid body/Material ", model, "/Model=", model}, ""));
  for (const std::string &model : membrane_models())
    example.push_back(join({"Solid leaflet/Material ", model, "/Model=", model}, ""));
  for (const ModelType<2> &type : model_types<2>())
    example.insert(example.end(), type.example.begin(), type.example.end());
  std::vector<Statement> statements;
  for (const std::string &line : example)
    add_override(statements, line);

  const Section top(statements);
  read_case<2>(top);
  if (format == ParameterFormat::prm)
    return top.print(true);

  using Handler = dealii::ParameterHandler;
  std::ostringstream out;
  top.handler().print_parameters(out,
                                 (format == ParameterFormat::json ? Handler::JSON : Handler::XML) |
                                     Handler::KeepDeclarationOrder);
  return boost::trim_right_copy(out.str()) + '\n';
}

std::string parameter_reference() {
  return parameter_reference(ParameterFormat::prm);
}

} // namespace ifem
