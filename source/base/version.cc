#include <ifem/base/version.h>

#include <deal.II/base/config.h>

#include <Trilinos_version.h>
#include <sundials/sundials_config.h>

namespace ifem {

std::map<std::string, std::string> versions() {
  return {{"ifem", IFEM_VERSION},
          {"deal.II", DEAL_II_PACKAGE_VERSION},
          {"Trilinos", TRILINOS_VERSION_STRING},
          {"SUNDIALS", SUNDIALS_VERSION}};
}

} // namespace ifem
