#pragma once

#include <string>

namespace ifem {

enum class ParameterFormat { prm, json, xml };

/// Returns every entry with its default, unit and meaning, as a case that can be run. JSON and XML
/// are in deal.II's full form, which has each entry's pattern too.
std::string parameter_reference(ParameterFormat format);

} // namespace ifem
