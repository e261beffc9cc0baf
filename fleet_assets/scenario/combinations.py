"""Keys of different sections that cannot work together.

Each check yields a message for each fault that it finds: the cause, and then the remedy.
"""

from collections import Counter
from collections.abc import Iterator

from fleet_assets.components.fleet import Vehicles
from fleet_assets.components.investment import Purchase
from fleet_assets.components.sources import Source
from fleet_assets.scenario.sections import Sections
from fleet_assets.settings.costs import PowerInvestment
from fleet_assets.tables.zones import ZONE_LOAD, ZONE_METERS, ZONE_PV

_TIED_TO_START = ("at_least_start", "same_as_start")


def faults(scenario: Sections) -> Iterator[str]:
    """The message of every fault: first the site's, and then each fleet's."""
    for check in (_names, _buses, _grid, _sizes, _typical_days, _zones, _co2, _foresight):
        yield from check(scenario)
    for fleet in scenario.components.values():
        if isinstance(fleet, Vehicles):
            for fleet_check in (_fleet_at_site, _fleet_sizing, _fleet_end, _fleet_state):
                yield from fleet_check(scenario, fleet)


def _names(scenario: Sections) -> Iterator[str]:
    site = scenario.site
    names = ["total", "grid", "grid_export", *scenario.all_fleets, *site.market]
    names += [name for name, part in site.components() if part.kind != "grid"]
    names += [ZONE_PV, ZONE_LOAD, ZONE_METERS] if scenario.zones else []
    for name, count in Counter(names).items():
        if count > 1:
            yield f"the name '{name}' is taken by another part of the site. Choose another."


def _buses(scenario: Sections) -> Iterator[str]:
    site = scenario.site
    by_buses = {part.buses: name for name, part in scenario.components.items()}
    if by_buses.keys() == {("ac",), ("dc",)}:
        yield (
            f"'{by_buses['dc',]}' is on the DC bus and '{by_buses['ac',]}' on the AC bus, and "
            "nothing joins them. Add a [site.converter.NAME], or put both on one bus."
        )
    has_source = any(isinstance(part, Source) for _, part in site.components())
    zones = scenario.zones
    if not (site.grid.connected or has_source or (zones and (zones.pv_kw or zones.table))):
        yield "the site is off the grid and has no source. Add PV, wind or a generator."


def _grid(scenario: Sections) -> Iterator[str]:
    site, grid = scenario.site, scenario.site.grid
    if not grid.connected and (site.market or grid.invest or grid.export.invest):
        yield (
            "site.grid.connected is false, but the site has markets or sizes its connection. "
            "Connect it, or remove those keys."
        )
    if grid.symmetric and grid.export != PowerInvestment():
        yield "a symmetric grid connection has one size. Remove [site.grid.export], or symmetric."
    if site.limit_varies and (grid.invest or not grid.connected):
        yield (
            "an import limit that changes with time needs a connection that is there and is not "
            "sized. Set site.import_limit_kw to a number and remove site.limits, or [site.grid]."
        )
    if grid.symmetric and site.import_limit_kw != site.connection_kw:
        yield "a symmetric connection has one size, not a series. Set site.export_limit_kw instead."
    if (site.paid_peak_kw or site.peak_hours) and not site.peak_price_per_kw:
        key = "paid_peak_kw" if site.paid_peak_kw else "peak_hours"
        yield f"site.{key} is set, but a peak has no price. Set site.peak_price_per_kw too."


def _sizes(scenario: Sections) -> Iterator[str]:
    investables = (
        it for name, each in scenario.components.items() for it in each.investables(name)
    )
    for _, place, existing, part in investables:
        purchase = Purchase.of("", existing, part)
        unit = purchase.unit.lower()
        largest = getattr(part, f"max_size_{unit}")
        is_priced = purchase.capex_per_unit or purchase.maintenance_per_unit
        if existing is None and is_priced and not part.invest:
            limit = "export" if place.endswith("export") else "import"
            yield f"[{place}] has a price, but no size. Set site.{limit}_limit_kw or invest."
        if not part.invest:
            continue
        if scenario.rolling:
            yield (
                f"[{place}] has invest = true, and a rolling horizon cannot choose sizes. Size the "
                "site in a scenario without [rolling], and enter those sizes here."
            )
        if not is_priced:
            yield f"[{place}] has invest = true, and more would be free. Set capex_per_{unit}."
        if largest is not None and largest < (existing or 0):
            yield (
                f"{place}.max_size_{unit} ({largest:g}) is under the existing size ({existing:g}), "
                f"which it includes. Set it to {existing:g} or more."
            )


def _typical_days(scenario: Sections) -> Iterator[str]:
    if not scenario.sizing.typical_days:
        return
    site, horizon = scenario.site, scenario.horizon
    if site.peak_price_per_kw and site.grid.connected and site.peak_period == "horizon":
        yield (
            "site.peak_price_per_kw is due once a horizon, but typical days stand for a whole "
            'year. Set site.peak_period to the period that the price is for, such as "month".'
        )
    if site.paid_peak_kw or not site.prorate_peak:
        yield "typical days stand for a whole year. Remove site.paid_peak_kw and prorate_peak."
    conflicting = {f"horizon.{key}": getattr(horizon, key) for key in ("start", "days", "hours")}
    conflicting |= {"profiles.day": scenario.profiles.day, "rolling": scenario.rolling}
    for name, store in site.storage.items():
        conflicting[f"site.storage.{name}.start_soc"] = store.start_soc
    for name, fleet in scenario.all_fleets.items():
        place, policy = scenario.section_of(name), scenario.policy_of(name)
        conflicting |= {
            f"{place}.{key}": getattr(fleet, key) for key in ("start_soc", "state", "sessions")
        }
        if policy.name != "cost" and not policy.is_rule:
            yield (
                f"the policy '{policy.name}' would move energy between typical days, which do not "
                'follow each other. Choose "cost" or a rule, or plan a dated horizon.'
            )
    if given := [key for key, value in conflicting.items() if value is not None]:
        yield (
            "sizing.typical_days plans whole days with no dates, each of which repeats. "
            f'Remove {" and ".join(given)}, or set what is inherited to "unset".'
        )


def _zones(scenario: Sections) -> Iterator[str]:
    if scenario.zones is None:
        return
    site = scenario.site
    if (scenario.solver.parts or 1) > 1:
        yield "a zone has too few vehicles to be solved in parts. Remove solver.parts."
    of_one_meter = {
        "site.import_limit_kw": site.import_limit_kw is not None,
        "site.limits": site.limits,
        "site.export_limit_kw": site.export_limit_kw is not None,
        "site.peak_price_per_kw": site.peak_price_per_kw,
        "[site.grid]": site.grid.model_fields_set,
        "[site.market]": site.market,
        "renewable_only": any(store.renewable_only for store in site.storage.values()),
    }
    if scenario.zones.metering == "own" and (keys := [k for k, on in of_one_meter.items() if on]):
        yield (
            f'with zones.metering = "own" there is no one meter for {" and ".join(keys)}. '
            'Remove that, or set metering to "shared".'
        )


def _foresight(scenario: Sections) -> Iterator[str]:
    if scenario.rolling is None or scenario.rolling.foresight == "full":
        return
    key, fleets = 'rolling.foresight = "arrived"', scenario.all_fleets
    logs = {name: scenario.policy_of(name) for name, fleet in fleets.items() if fleet.sessions}
    if not logs:
        yield f"{key} replays a log of sessions. Set fleet.sessions, or remove that key."
    plans_ahead = scenario.site.storage or scenario.site.generator
    for name, policy in logs.items():
        place = scenario.section_of(name)
        if fleets[name].ageing:
            yield f"{key} cannot lower the capacity of a session. Remove [{place}.ageing]."
        if policy.is_rule and (
            plans_ahead or not all(scenario.policy_of(it).is_rule for it in fleets)
        ):
            yield (
                f"with {key}, what is planned beside the rule of [{place}] would know its later "
                "sessions. Choose a policy that optimises for it."
            )


def _co2(scenario: Sections) -> Iterator[str]:
    uses_grid = scenario.site.grid.connected or any(
        fleet.external.ac_kw or fleet.external.dc_kw for fleet in scenario.all_fleets.values()
    )
    if scenario.counts_co2 and scenario.profiles.co2 is None and uses_grid:
        yield (
            "CO₂ has a price or a factor, but that of the grid's electricity is not known. "
            "Set profiles.co2 to a file, or to a number in g/kWh."
        )


def _fleet_at_site(scenario: Sections, fleet: Vehicles) -> Iterator[str]:
    keys, place, chargers = fleet.keys, fleet.section, scenario.site.chargers
    if chargers and keys.represents > chargers and keys.kind != "combustion":
        yield (
            f"each vehicle of [{place}] stands for {keys.represents:g} that charge together, and "
            f"site.chargers is {chargers}. Count them all."
        )
    if scenario.zones and keys.bus != "ac":
        yield f"zones draw on the AC bus. Remove {place}.bus."
    if fleet.policy.co2_price_per_tonne != scenario.policy.co2_price_per_tonne:
        yield f"a site has one co2_price_per_tonne. Move it from {place} to [policy]."
    if keys.co2_g_per_km is not None and keys.kind != "combustion" and not scenario.fleets:
        yield f'{place}.co2_g_per_km is for kind = "combustion". Set profiles.co2 in its place.'


def _fleet_sizing(scenario: Sections, fleet: Vehicles) -> Iterator[str]:
    keys, place, policy = fleet.keys, fleet.section, fleet.policy
    if keys.costs.invest and (keys.sessions or keys.kind == "combustion"):
        yield f"[{place}] has no batteries of its own to size. Remove {place}.costs.invest."
    if keys.costs.invest and policy.name != "cost":
        yield (
            f"[{place}] sizes its batteries, which the policy '{policy.name}' cannot weigh. "
            f'Choose the policy "cost", or remove {place}.costs.invest.'
        )
    renewables = *scenario.site.pv.values(), *scenario.site.wind.values()
    if policy.v2g == "vehicle_to_site" and any(part.invest for part in renewables):
        yield (
            "vehicle_to_site depends on the load that PV and wind leave, and their size is "
            'still to be chosen. Set v2g to "vehicle_to_grid" with site.export_limit_kw = 0.'
        )


def _fleet_end(scenario: Sections, fleet: Vehicles) -> Iterator[str]:
    keys, key, end = fleet.keys, f"{fleet.section}.end_soc", fleet.keys.end_soc
    has_start = keys.given("start_soc", "state")
    if keys.sessions and end != "at_least_start":
        yield f"each session has its own target. Remove {key}."
    if scenario.rolling and end == "same_as_start":
        yield (
            "a rolling horizon sees its end too late to come down to the start again. "
            f"Remove {key}, or plan without [rolling]."
        )
    if scenario.rolling and end not in _TIED_TO_START and not has_start:
        yield f"a rolling horizon cannot choose a start for this {key}. Set start_soc too."
    has_own_levels = fleet.policy.is_rule and fleet.policy.soc_target_low is not None
    if has_own_levels and end == "same_as_start" and has_start:
        yield (
            "a rule that charges to soc_target_low does not come back to start_soc. "
            f"Remove one of these, or {key}."
        )
    if scenario.sizing.typical_days and end not in _TIED_TO_START:
        yield f"each of sizing.typical_days repeats, and so ends as it starts. Remove {key}."
    soc_max = max(it.soc_max for it in (keys, *keys.types.values()))
    if not isinstance(end, str) and end > max(soc_max, keys.start_soc or 0):
        yield f"{key} ({end:g}) is above soc_max. Set it to {soc_max:g} or less."


def _fleet_state(scenario: Sections, fleet: Vehicles) -> Iterator[str]:
    keys, key = fleet.keys, f"{fleet.section}.state"
    if keys.state == "previous" and scenario.horizon.start is None:
        yield f"a typical day has no previous plan. Set horizon.start, or remove {key}."
    if keys.sessions and keys.state not in (None, "previous"):
        yield (
            f'each session has its own level on arrival. Remove {key}, or set it to "previous" '
            "for the peak alone to carry over."
        )
    if keys.state and keys.costs.invest:
        yield f"levels are those of batteries that exist. Remove {key}, or costs.invest."
