"""The units of a run. ifem takes any that are consistent, so they are guessed or given."""

import math
from typing import NamedTuple

SYSTEMS: dict[str, dict[str, str]] = {
    "SI": {"length": "m", "time": "s", "speed": "m/s", "rate": "1/s", "stress": "Pa",
           "tension": "N/m", "viscosity": "Pa s"},
    "CGS": {"length": "cm", "time": "s", "speed": "cm/s", "rate": "1/s", "stress": "dyn/cm²",
            "tension": "dyn/cm", "viscosity": "P"},
    "none": {}}
# By field or picture. Any other, such as OSI, is a pure number.
QUANTITIES = {"length": "length", "pressure": "stress", "stress": "stress", "von_mises": "stress",
              "wall_shear_stress": "stress", "TAWSS": "stress", "velocity": "speed",
              "mean_velocity": "speed", "vorticity": "rate", "tension": "tension",
              "viscosity": "viscosity"}


class Units(NamedTuple):
    system: str = "none"

    def label(self, text: str, field: str) -> str:
        name = SYSTEMS[self.system].get(QUANTITIES.get(field, ""))
        return f"{text} ({name})" if name else text

    def time(self, value: float) -> str:
        return f"{value:g} {SYSTEMS[self.system].get('time', '')}".rstrip()

    def length(self, value: float) -> str:
        """In the unit that suits its size."""
        if self.system == "none":
            return f"{value:g}"
        metres = value * (0.01 if self.system == "CGS" else 1)
        steps = min(3, max(0, -math.floor(math.log10(metres) / 3 + 1e-9)))
        return f"{metres * 1000**steps:g} {('m', 'mm', 'µm', 'nm')[steps]}"


def number_of(parameters: dict[str, str], path: str) -> float:
    """NaN unless the entry is a number, or the name of a constant that is one."""
    text = parameters.get(path, "1")
    try:
        return float(parameters.get(f"Constants/{text}", text))
    except ValueError:
        return math.nan


def is_dimensionless(parameters: dict[str, str]) -> bool:
    return number_of(parameters, "Fluid/Density") == 1


def guess_units(parameters: dict[str, str]) -> Units:
    """SI if the fluid is a liquid or air in those. No unit is better than a wrong one."""
    density, viscosity = (number_of(parameters, f"Fluid/{n}") for n in ("Density", "Viscosity"))
    is_air = 1.1 <= density <= 1.3 and 1.5e-5 <= viscosity <= 2e-5
    return Units("SI" if 500 <= density <= 25000 or is_air else "none")
