"""LFP cells after Naumann et al.: calendar ageing (2018) and cycle ageing (2020)."""

import numpy as np

from fleet_assets.arrays import Floats

CALENDAR_EXPONENT = 0.5
CYCLE_EXPONENT = 0.5

_REFERENCE_RATE_PER_ROOT_S = 1.2571e-5
_REFERENCE_K = 298.15
_ACTIVATION_J_PER_MOL = 17126
_GAS_CONSTANT_J_PER_MOL_K = 8.3145


def calendar_rate(soc: Floats, temperature_k: Floats) -> Floats:
    """The loss after one second."""
    arrhenius = np.exp(
        -_ACTIVATION_J_PER_MOL / _GAS_CONSTANT_J_PER_MOL_K * (1 / temperature_k - 1 / _REFERENCE_K)
    )
    return _REFERENCE_RATE_PER_ROOT_S * arrhenius * (2.8575 * (soc - 0.5) ** 3 + 0.60225)


def cycle_rate(depth: Floats, mean_soc: Floats, c_rate: Floats) -> Floats:
    """The loss after one full equivalent cycle. The mean state of charge has no effect."""
    return 0.01 * (0.0630 * c_rate + 0.0971) * (4.0253 * (depth - 0.6) ** 3 + 1.0923)
