"""A lithium battery's charge from its voltage at rest."""

import numpy as np

_USUAL_CELLS = (2, 3, 4, 6, 8, 12, 14)
_FULLEST_V = 4.36  # a high-voltage cell
# The usual rule of thumb for LiPo. A Li-ion cell holds more at each voltage, so this errs low.
_CELL_V = (3.3, 3.69, 3.73, 3.77, 3.8, 3.84, 3.87, 3.95, 4.02, 4.11, 4.18)
_PERCENT = range(0, 101, 10)


def resting_percent(volts: float, cells: int) -> int:
    """With 0 `cells`, it is the smallest usual pack that can have this voltage."""
    cells = cells or next((n for n in _USUAL_CELLS if volts <= n * _FULLEST_V), _USUAL_CELLS[-1])
    return round(float(np.interp(volts / cells, _CELL_V, _PERCENT)))
