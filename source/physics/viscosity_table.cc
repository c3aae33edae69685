#include <ifem/physics/viscosity_table.h>

namespace ifem {

ViscosityTable::ViscosityTable(const ViscosityLaw *law, const double nominal)
    : floor(law != nullptr ? law->min_rate * law->min_rate : 1),
      ceiling(law != nullptr ? 1e48 * floor : 1), first(index_of(floor)) {
  for (std::uint64_t index = first; index <= index_of(ceiling) + 1; ++index) {
    const std::uint64_t bits = index << dropped_bits;
    double place = 0;
    std::memcpy(&place, &bits, sizeof place);
    const Fad<double, 1> viscosity =
        law != nullptr ? law->evaluate({1, 0, place}, nominal) : Fad<double, 1>(nominal);
    knots.push_back({place, viscosity.val(), viscosity.dx(0)});
  }
}

} // namespace ifem
