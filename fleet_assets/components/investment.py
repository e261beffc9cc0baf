"""What each part of a site costs to buy and to keep."""

from dataclasses import dataclass
from math import inf
from typing import Self

import numpy as np

from fleet_assets import finance
from fleet_assets.arrays import Floats
from fleet_assets.settings.costs import EnergyInvestment, Investment, PowerInvestment
from fleet_assets.settings.strategy import EconomicsSettings


@dataclass(frozen=True)
class Purchase:
    """A part with a size, in kW or kWh, and its prices for each such unit."""

    kind: str
    unit: str
    terms: Investment
    existing: float
    """Infinite for a grid connection with no limit."""
    room: float
    """The most that sizing may add."""
    capex_per_unit: float
    maintenance_per_unit: float
    fixed_capex: float = 0
    fixed_maintenance: float = 0

    @classmethod
    def of(cls, kind: str, size: float | None, terms: PowerInvestment | EnergyInvestment) -> Self:
        """From a part's keys. A size of None is no limit or, with `invest`, nothing built yet."""
        if isinstance(terms, PowerInvestment):
            unit, largest = "kW", terms.max_size_kw
            prices = terms.capex_per_kw, terms.maintenance_per_kw_year
        else:
            unit, largest = "kWh", terms.max_size_kwh
            prices = terms.capex_per_kwh, terms.maintenance_per_kwh_year
        if not terms.invest:
            return cls(kind, unit, terms, inf if size is None else size, 0, *prices)
        room = inf if largest is None else max(largest - (size or 0), 0)
        return cls(kind, unit, terms, size or 0, room, *prices)

    def cash_flows(self, added: float, years: int) -> dict[str, Floats]:
        """Capex, replacements and maintenance at each turn of the year."""
        existing = 0 if self.existing == inf else self.existing
        price = self.fixed_capex + self.capex_per_unit * (existing + added)
        upkeep = self.fixed_maintenance + self.maintenance_per_unit * (existing + added)
        capex = np.zeros(years + 1)
        capex[0] = self.capex_per_unit * added if self.terms.already_paid else price
        lifespan_years, ratio = self.terms.lifespan_years or years, self.terms.cost_ratio_per_year
        return {
            "capex": capex,
            "replacements": finance.replacement_flows(price, lifespan_years, years, ratio),
            "maintenance": finance.yearly_flows(upkeep, years, due=True),
        }

    def yearly_cost_per_unit(self, economics: EconomicsSettings) -> float:
        """The running cost a year that adds as much to the NPC as one more unit does."""
        years, rate = economics.project_years, economics.wacc
        more, less = (np.sum([*self.cash_flows(n, years).values()], axis=0) for n in (1, 0))
        return finance.present_value(more - less, rate) * finance.annuity_factor(rate, years)
