#pragma once

#include <ifem/base/numbers.h>

#include <memory>
#include <string>

namespace ifem {

class Section;

/// The viscosity of a fluid that is not Newtonian, as a function of the square of the rate of
/// shear, 2 D : D. `nominal` is Fluid/Viscosity.
class ViscosityLaw {
public:
  virtual ~ViscosityLaw() = default;

  /// With its derivative.
  virtual Fad<double, 1> evaluate(const Fad<double, 1> &rate_squared, double nominal) const = 0;

  /// Its square is added to that of the rate, whose root has no derivative at rest.
  double min_rate = 0;
};

/// A value of `Fluid/Rheology/Model`.
struct ViscosityModel {
  /// `Law` is made from the Section, and has the member
  ///
  ///     template <typename Number>
  ///     Number viscosity(const Number &rate_squared, double nominal) const;
  ///
  /// whose first argument is never zero. `entries` may name what it reads, so that `--set` can
  /// change the Model of a section that has them.
  template <typename Law>
  static ViscosityModel of(std::string name, std::vector<std::string> entries = {}) {
    return {std::move(name), std::move(entries),
            [](const Section &section) -> std::shared_ptr<ViscosityLaw> {
              return std::make_shared<Differentiated<Law>>(section);
            }};
  }

  std::string name;
  std::vector<std::string> entries;
  /// None for a Newtonian fluid.
  std::shared_ptr<ViscosityLaw> (*read)(const Section &);

private:
  template <typename Law>
  struct Differentiated : ViscosityLaw {
    explicit Differentiated(const Section &section) : law(section) {}
    Fad<double, 1> evaluate(const Fad<double, 1> &rate_squared,
                            const double nominal) const override {
      return law.viscosity(rate_squared, nominal);
    }
    Law law;
  };
};

/// Adds a model from outside the library, in place of any of its name. Call it before the case is
/// read.
void register_viscosity(ViscosityModel model);

/// Reads the section `Fluid/Rheology`. A Newtonian fluid has no law.
std::shared_ptr<const ViscosityLaw> read_viscosity_law(const Section &section, double nominal);

} // namespace ifem
