#include <ifem/input/section.h>
#include <ifem/physics/viscosity.h>
#include <ifem/program.h>

/// A grease: mu = mu_inf + K rate^(n - 1).
class Sisko {
public:
  explicit Sisko(const ifem::Section &section)
      : K(section.real({"Consistency", "0", "Pa s^n", "K."}, ifem::Range::not_negative())),
        n(section.real({"Index", "0.5", "", "n."}, ifem::Range::positive())) {}

  template <typename Number>
  Number viscosity(const Number &rate_squared, const double mu_inf) const {
    return mu_inf + K * pow(rate_squared, (n - 1) / 2);
  }

private:
  double K, n;
};

int main(int argc, char **argv) {
  ifem::register_viscosity(ifem::ViscosityModel::of<Sisko>("Sisko"));
  return ifem::run_program(argc, argv);
}
