"""Parameters of the screening for persistence."""

from typing import Annotated, Literal

from pydantic import Field

from .base import Parameters

Compartment = Literal[
    "fresh water", "estuarine water", "marine water", "fresh sediment", "estuarine sediment", "marine sediment", "soil"
]
# Anything warmer was given in kelvin or Fahrenheit.
Celsius = Annotated[float, Field(ge=-5, le=45)]


class PersistenceParameters(Parameters):
    """The conditions of the test."""

    compartment: Compartment | None = None
    """What the substance was incubated in. It decides the thresholds."""
    temperature_c: Celsius | None = None
    """The temperature of the incubation, in °C."""
    series_compartments: dict[str, Compartment] = Field(default_factory=dict)
    """The series that had another compartment, by name."""
    series_temperatures_c: dict[str, Celsius] = Field(default_factory=dict)
    """The series that had another temperature, by name."""
    activation_energy_kj_per_mol: float = Field(65.4, ge=0, le=200)
    """For the conversion to 12 °C. The default is EFSA's."""

    def conditions(self, series: str | None) -> tuple[Compartment | None, float | None]:
        """A series' compartment and temperature."""
        name = series or ""
        return self.series_compartments.get(name, self.compartment), self.series_temperatures_c.get(
            name, self.temperature_c
        )
