"""Checks a schedule against everything that `plan` promises."""

import numpy as np

TOLERANCE = 1e-6


def assert_followable(problem, schedule):
    fleet, hours = problem.fleet, problem.slot_hours
    charge, discharge, soc = schedule.charge_kw, schedule.discharge_kw, schedule.soc_kwh
    stored = fleet.charge_efficiency[:, None] * charge
    stored -= discharge / fleet.discharge_efficiency[:, None]
    replayed = fleet.retention * soc[:, :-1] + hours * stored - fleet.consumed_kwh
    np.testing.assert_allclose(soc[:, 1:], replayed + schedule.shortfall_kwh, 0, TOLERANCE)

    _assert_between(fleet.floor_kwh, soc, fleet.ceiling_kwh)
    _assert_between(0, charge, fleet.charge_limit_kw)
    _assert_between(0, discharge, fleet.discharge_limit_kw)
    _assert_between(0, schedule.shortfall_kwh, fleet.shortfall_limit_kwh)
    lowest_kw, highest_kw = problem.fleet_range_kw()
    _assert_between(lowest_kw, schedule.fleet_kw, highest_kw)

    cyclic = fleet.cyclic
    _assert_between(soc[cyclic, 0], soc[cyclic, -1], np.inf)
    np.testing.assert_allclose(soc[~cyclic, 0], fleet.start_kwh[~cyclic], 0, TOLERANCE)
    assert not np.minimum(charge, discharge).any()
    power = charge + discharge
    assert ((power == 0) | (power >= fleet.min_charge_kw[:, None])).all()


def missing_kwh(problem, schedule):
    return schedule.shortfall_kwh.sum() + problem.fleet.missed_target_kwh(schedule.soc_kwh).sum()


def _assert_between(lowest, values, highest):
    assert np.max(lowest - values, initial=0) <= TOLERANCE
    assert np.max(values - highest, initial=0) <= TOLERANCE
