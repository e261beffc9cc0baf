"""The grid connection with its markets, and the converters. Both have a size for each direction."""

from typing import NamedTuple

from fleet_assets.notes import Notes
from fleet_assets.readers.table import read_table
from fleet_assets.revoletion.files import Files
from fleet_assets.revoletion.shared import KILO, bus, sizing
from fleet_assets.revoletion.sheet import Block, Keys

_PEAK_PERIODS = {period: period for period in ("day", "week", "month", "quarter", "year")}
_MARKET_KEYS = ("res_only", "opex_spec_g2s", "opex_spec_s2g")


class _Direction(NamedTuple):
    size_kw: float
    invest: bool
    largest_kw: float | None
    has_capex: bool

    def keys(self, block: Block, sizes: int = 1) -> Keys:
        """The keys of its investment."""
        return sizing(block, "kw", self.invest, self.largest_kw, self.has_capex, sizes)


def _directions(block: Block, one: str, other: str) -> tuple[_Direction, _Direction, bool]:
    """Each direction, and whether the two keep one size."""

    def direction(own: str, opposite: str) -> _Direction:
        def key(pattern: str) -> str:
            return pattern.format(opposite if block.says(pattern.format(own), "equal") else own)

        return _Direction(
            block.number(key("size_{}_existing"), 1 / KILO, default=0),
            block.flag(key("invest_{}")),
            block.optional(key("size_{}_max"), 1 / KILO),
            block.flag(f"capex_existing_{own}", True),
        )

    first, second = direction(one, other), direction(other, one)
    is_tied = _tie(block, one, other) is not None or not first.invest
    return first, second, first == second and is_tied


def _tie(block: Block, *directions: str) -> str | None:
    """The key that gives both directions the same investment, if one does."""
    return next((f"invest_{it}" for it in directions if block.says(f"invest_{it}", "equal")), None)


def _remark_if_untied(block: Block, direction: _Direction, *directions: str) -> None:
    """Say so where the file asks for "equal" sizes, and ours are chosen apart."""
    if direction.invest and (key := _tie(block, *directions)):
        block.remark(key, "the two directions differ in other keys, so each is sized by itself.")


def converters(core: Block, files: Files, *, has_two_buses: bool) -> dict[str, Keys]:
    """The sections of `[site.converter]`: none, one for both directions, or one for each."""
    to_dc, to_ac, is_one_size = _directions(core, "acdc", "dcac")
    efficiencies = core.share("eff_acdc", 1), core.share("eff_dcac", 1)
    cost = files.rate(core, "opex_spec") or None

    def converter(direction: _Direction, efficiency: float, sizes: int) -> Keys:
        keys = {"size_kw": direction.size_kw, "efficiency": efficiency, "cost_per_kwh": cost}
        return keys | direction.keys(core, sizes)

    if not (has_two_buses or to_dc.size_kw or to_ac.size_kw):
        core.ignore(*core.rows)
        return {}
    if is_one_size and efficiencies[0] == efficiencies[1]:
        return {"core": converter(to_dc, efficiencies[0], 2)}
    _remark_if_untied(core, to_dc, "acdc", "dcac")
    return {
        "core_acdc": {"direction": "ac_to_dc"} | converter(to_dc, efficiencies[0], 1),
        "core_dcac": {"direction": "dc_to_ac"} | converter(to_ac, efficiencies[1], 1),
    }


def connection(block: Block, files: Files) -> Keys:
    """The keys of `[site]` that stand for a grid connection."""
    inward, outward, is_one_size = _directions(block, "g2s", "s2g")
    grid: Keys = {"bus": bus(block), "efficiency": block.share("eff", 1)}
    if is_one_size:
        grid |= {"symmetric": True} | inward.keys(block, 2)
    else:
        _remark_if_untied(block, inward, "g2s", "s2g")
        grid |= inward.keys(block) | {"export": outward.keys(block)}
    block.ignore("opex_spec_peak")
    has_peaks = block.text("peakshaving") is not None
    return {
        "import_limit_kw": inward.size_kw,
        "export_limit_kw": None if is_one_size else outward.size_kw,
        "peak_period": block.choice("peakshaving", _PEAK_PERIODS) if has_peaks else None,
        "peak_price_per_kw": block.optional("opex_spec_peak", KILO) if has_peaks else None,
        "grid": grid,
        "market": _markets(block, files),
    }


def _markets(grid: Block, files: Files) -> dict[str, Keys]:
    path = files.find(grid, "filename_markets")
    if path is None:
        if name := grid.text("filename_markets"):
            grid.remark("filename_markets", f"{name}.csv was not found; the default market holds.")
        return {f"{grid.name}_market": _market(grid, files)}
    grid.ignore(*_MARKET_KEYS)
    table = read_table(path, notes=Notes())
    markets = {}
    for column, name in enumerate(table.headers):
        if column and name:
            market = Block.of_column(name, table, column, grid)
            markets[name] = _market(market, files)
            market.remark_on_the_rest()
    return markets


def _market(block: Block, files: Files) -> Keys:
    buy_price = files.rate(block, "opex_spec_g2s")
    sells_at_buy_price = block.says("opex_spec_s2g", "equal")
    return {
        "buy_price_per_kwh": buy_price,
        # There, income from feeding in is a negative cost.
        "sell_price_per_kwh": (
            buy_price if sells_at_buy_price else files.rate(block, "opex_spec_s2g", -KILO)
        ),
        "import_limit_kw": block.optional("pwr_g2s", 1 / KILO),
        "export_limit_kw": block.optional("pwr_s2g", 1 / KILO),
        "renewable_only": block.flag("res_only") or None,
    }
