"""Where charging profiles depart from the schedule, measured on the profiles themselves."""

import numpy as np

from fleet_assets.notes import Notes
from fleet_assets.reports.ocpp.limits import FIRST_ZONE, IMPORT
from fleet_assets.reports.ocpp.periods import TOLERATED_KWH
from fleet_assets.reports.ocpp.profiles import ChargingProfiles, Plan
from fleet_assets.reports.text import counted
from fleet_assets.settings.reports import LEAST_CURRENT_A

_NOTICEABLE_KW = 0.05


def caveats(plan: Plan, profiles: ChargingProfiles) -> list[str]:
    """The sentences for a file's `notes`."""
    notes = Notes()
    for note in (_note_discharge, _note_periods, _note_power, _note_energy, _note_amperes):
        note(plan, profiles, notes)
    return [*notes]


def _note_discharge(plan: Plan, profiles: ChargingProfiles, notes: Notes) -> None:
    results, schedules = plan.results, plan.results.tables["charging_schedules"]
    if (plan.periods.kw < 0).any() and not (profiles.planned.kw < 0).any():
        feeding = schedules.loc[schedules["Pd_kW"] > 0, "vehicle_id"]
        notes.add(
            f"OCPP 1.6 and 2.0.1 cannot express discharge. Left out, with a limit of 0 in their "
            f"place: {counted(len(feeding), 'set-point')} of "
            f"{counted(feeding.nunique(), results.noun)}, "
            f"{results.summary['discharged_kWh']:,.1f} kWh in all. The charging "
            "limits count on that discharge: use OCPP 2.1, or plan with fleet.discharge_kw = 0."
        )


def _note_periods(plan: Plan, profiles: ChargingProfiles, notes: Notes) -> None:
    stays, most = len(plan.times.vehicle), profiles.rules.max_periods
    notes.count(
        int((profiles.merged.counts(stays) < profiles.planned.counts(stays)).sum()),
        f"Stays merged to {counted(most, 'period')} (reports.ocpp_max_periods)",
    )
    if split := int((profiles.sent.counts(stays) > most).sum()):
        notes.add(
            f"Sent in several parts, since merging to {counted(most, 'period')} could break a "
            f"limit or lose energy: {counted(split, 'stay')}. Send every part, as a charger has "
            "no limit once its profile ends."
        )


def _note_power(plan: Plan, profiles: ChargingProfiles, notes: Notes) -> None:
    results, limits = plan.results, plan.limits
    planned_kw, sent_kw = map(limits.fleet_kw, (profiles.planned, profiles.sent))
    if (moved_kw := np.abs(sent_kw - planned_kw).max()) > _NOTICEABLE_KW:
        cost = (sent_kw - planned_kw) @ np.nan_to_num(results.site("C_buy"))
        before, after = f"{planned_kw.max():,.1f}", f"{sent_kw.max():,.1f}"
        peak = f", and its peak from {before} to {after} kW" * (before != after)
        notes.add(
            f"Merging and rounding move the fleet's power by up to {moved_kw:,.1f} kW in a slot"
            f"{peak}. At the buy price that is {cost * results.grid.slot_hours:+z,.2f} "
            f"{results.currency}."
        )
    over_kw = (limits.load(profiles.sent) - limits.allowed).reshape(-1, results.grid.slots)
    if over_kw[IMPORT].max() > _NOTICEABLE_KW:
        limit_kw = limits.import_limit_kw[over_kw[IMPORT].argmax()]
        notes.add(
            f"Followed to the letter, the profiles import up to "
            f"{limit_kw + over_kw[IMPORT].max():,.1f} kW, which is over the limit of "
            f"{limit_kw:,.6g} kW."
        )
    notes.count(
        int((over_kw[FIRST_ZONE:] > _NOTICEABLE_KW).any(axis=1).sum()),
        "Zones whose import limit the profiles exceed",
    )


def _note_energy(plan: Plan, profiles: ChargingProfiles, notes: Notes) -> None:
    results, row, sent, rules = plan.results, plan.times.vehicle, profiles.sent, profiles.rules
    sent_kwh = np.bincount(row, sent.kwh(len(row), sent.kw > 0), len(results.ids))
    off_kwh = np.abs(sent_kwh - results.total("charged_kWh"))
    is_off = off_kwh > TOLERATED_KWH * np.maximum(np.bincount(row, minlength=len(off_kwh)), 1)
    if is_off.any():
        notes.add(
            f"The profiles of {counted(int(is_off.sum()), results.noun)} miss the planned energy, "
            f"by up to {off_kwh[is_off].max():,.2f} kWh."
        )
    notes.count(
        int(sent.is_under(rules.min_kw).sum()),
        "Periods one step under min_charge_kw, as the step above would exceed a limit",
    )
    if (is_low := sent.is_under(rules.pause_kw)).any():
        pause_kw = rules.pause_kw[sent.stay[is_low]]
        low_kwh, all_kwh = (
            sent.kwh(len(row), it) @ plan.limits.represents for it in (is_low, sent.kw > 0)
        )
        notes.add(
            f"An AC charger pauses under {LEAST_CURRENT_A} A "
            f"({' or '.join(f'{kw:.3g}' for kw in np.unique(pause_kw))} kW), and so would not "
            f"deliver {low_kwh:,.1f} of these {all_kwh:,.1f} kWh, "
            f"in {counted(int(is_low.sum()), 'period')}. fleet.min_charge_kw plans without such "
            "limits."
        )


def _note_amperes(plan: Plan, profiles: ChargingProfiles, notes: Notes) -> None:
    settings, phases = plan.results.scenario.reports, plan.each("phases")
    if profiles.unit != "A":
        return
    if settings.ocpp_unit is None and np.isnan(phases).any():
        notes.add(
            f"The limits are amperes at {settings.ocpp_voltage_v:g} V, on "
            f"{counted(settings.ocpp_phases, 'phase')} where fleet.phases does not say. For "
            'watts, set reports.ocpp_unit = "W".'
        )
    if (phases == 0).any():
        notes.add(
            "On DC, amperes are those that the charger draws on each of three phases. If yours "
            'takes them for its output current, set reports.ocpp_unit = "W".'
        )
