"""Building materials, from Sionna's table of ITU-R P.2040."""

from dataclasses import dataclass

from uav_relay.core.errors import InputError, suggest


@dataclass(frozen=True)
class Material:
    name: str
    permittivity: float
    conductivity_s_per_m: float
    tabled_ghz: float
    """The frequency that the table was read at."""


def material(name: str, frequency_ghz: float, field: str) -> Material:
    """Beyond the table, a material reflects as it does at the nearest frequency in it."""
    from sionna.rt.radio_materials.itu import ITU_MATERIALS_PROPERTIES as TABLE

    if name not in TABLE:
        raise InputError(f"{field}: unknown material '{name}'; {suggest(name, TABLE)}")
    bands = {min(max(frequency_ghz, low), high): fit for (low, high), fit in TABLE[name].items()}
    tabled = min(bands, key=lambda ghz: abs(ghz - frequency_ghz))
    a, b, c, d = bands[tabled]
    return Material(name, a * tabled**b, c * tabled**d * frequency_ghz / tabled, tabled)
