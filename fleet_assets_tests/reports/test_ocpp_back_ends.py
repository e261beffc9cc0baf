"""The rules of three back ends, restated from these source files at these commits.

EVerest/libocpp
    4e07202 lib/ocpp/v16/smart_charging.cpp
    0ddc250 config/v16/config.json
    c240944 lib/ocpp/v2/functional_blocks/smart_charging.cpp
    0a426ec config/v2/component_config/standardized/SmartChargingCtrlr.json
EVerest/EVerest, for OCPP 2.1
    ce0bf6e lib/everest/ocpp/lib/ocpp/v2/functional_blocks/smart_charging.cpp
citrineos/citrineos-core
    2dd2cb4 03_Modules/SmartCharging/src/module/2.0.1/MessageApi.ts
    926e183 03_Modules/SmartCharging/src/module/1.6/MessageApi.ts, which adds no rule to the schema
    03165c3 02_Util/src/util/validator.ts
steve-community/steve
    05a7602 src/main/java/de/rwth/idsg/steve/web/dto/ChargingProfileForm.java
    02fcf52 src/main/java/de/rwth/idsg/steve/ocpp/task/SetChargingProfileTask.java

Each function yields the names of the rules that a request breaks. Settings are the defaults.
"""

from copy import deepcopy
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from fleet_assets_tests.reports.charger_files import exported, limits, profile, schedule_of
from fleet_assets_tests.reports.runs import NO_PV, NOW, results_of

NEVER, ALWAYS = datetime.max.replace(tzinfo=UTC), datetime.min.replace(tzinfo=UTC)
LIMIT_FIELDS = {"limit", "dischargeLimit", "setpoint"}


def when(members, name, otherwise=None):
    return datetime.fromisoformat(members[name]) if name in members else otherwise


def broken(rules):
    return [name for name, holds in rules.items() if not holds]


def libocpp_16(entry):
    """lib/ocpp/v16/smart_charging.cpp, with the numbers in config/v16/config.json."""
    head, schedule = profile(entry), schedule_of(entry)
    periods, kind = schedule["chargingSchedulePeriod"], head["chargingProfileKind"]
    return broken(
        {
            "stack level": 0 <= head["stackLevel"] <= 42,
            "42 periods": len(periods) <= 42,
            "amperes only": schedule["chargingRateUnit"] == "A",
            "phases": all(1 <= it.get("numberPhases", 3) <= 3 for it in periods),
            "negative limit": all(it["limit"] >= 0 for it in periods),
            "start": kind == "Relative" or "startSchedule" in schedule,
            "recurrency": kind != "Recurring" or "recurrencyKind" in head,
        }
    )


def libocpp_2(entry, installed, is_dc):
    """lib/ocpp/v2/functional_blocks/smart_charging.cpp, with SmartChargingCtrlr.json."""
    head, schedule = profile(entry), schedule_of(entry)
    periods, starts = schedule["chargingSchedulePeriod"], [start for start, _ in limits(entry)]
    modes = {
        "ChargingOnly": ({"limit"}, {"limit"}),
        "CentralSetpoint": ({"setpoint"}, LIMIT_FIELDS),
    }
    fields = [
        (*modes[it.get("operationMode", "ChargingOnly")], LIMIT_FIELDS & {*it}) for it in periods
    ]
    return broken(
        {
            "first period": starts[0] == 0,
            "order": starts == sorted({*starts}),
            "phases on DC": not (is_dc and any("numberPhases" in it for it in periods)),
            "start": ("startSchedule" in schedule) == (head["chargingProfileKind"] != "Relative"),
            "operation mode": all(needed <= given <= allowed for needed, allowed, given in fields),
            "overlap": not any(
                (other["stackLevel"], other["id"] != head["id"]) == (head["stackLevel"], True)
                and when(head, "validFrom", ALWAYS) <= when(other, "validTo", NEVER)
                and when(head, "validTo", NEVER) >= when(other, "validFrom", ALWAYS)
                for other in installed
            ),
        }
    )


def citrineos(entry, installed, now):
    """03_Modules/SmartCharging/src/module/2.0.1/MessageApi.ts and 02_Util/src/util/validator.ts."""
    head, until = profile(entry), when(profile(entry), "validTo", NEVER)
    periods = schedule_of(entry)["chargingSchedulePeriod"]
    return broken(
        {
            "clear by": any(entry["clear"]["chargingProfileCriteria"].values()),
            "future validFrom": when(head, "validFrom", ALWAYS) <= now,
            "past validTo": until > now,
            "one digit": all(it["limit"].as_tuple().exponent >= -1 for it in periods),
            "42 periods": len(periods) <= 42,  # What libocpp reports as PeriodsPerSchedule.
            "same level": all(
                when(other, "validTo", NEVER) < until < NEVER
                for other in installed
                if other["stackLevel"] == head["stackLevel"]
            ),
        }
    )


def steve(entry, now):
    """src/main/java/de/rwth/idsg/steve/web/dto/ChargingProfileForm.java."""
    head, schedule = profile(entry), schedule_of(entry)
    since, until = when(head, "validFrom", ALWAYS), when(head, "validTo", NEVER)
    return broken(
        {
            "past validTo": until > now,
            "duration": schedule["duration"] > 0,
            "start within validity": since < when(schedule, "startSchedule", now) < until,
        }
    )


def refusals(documents, is_dc=False, clears=True, now=NOW):
    """Every entry goes to one connector in turn, whether or not the last has run out."""
    found = set()
    for entry in documents["1.6"]["profiles"]:
        found.update(libocpp_16(entry), steve(entry, now))
    for version in ("2.0.1", "2.1"):
        installed = []
        for entry in documents[version]["profiles"]:
            if clears:
                level = entry["clear"]["chargingProfileCriteria"].get("stackLevel")
                installed = [it for it in installed if level not in (None, it["stackLevel"])]
            # The part that is running stays in force while the next is loaded.
            assert entry["part"] == 1 or installed
            found.update(libocpp_2(entry, installed, is_dc), citrineos(entry, installed, now))
            installed.append(profile(entry))
    return found


def zigzag(project, keys=""):
    """Three days in which every other quarter of an hour is cheap, and cars that want most."""
    start = datetime(2025, 1, 18)
    prices = [f"{start + timedelta(minutes=15 * n)},{50 + 200 * (n % 2)}" for n in range(288)]
    project.write("prices.csv", "\n".join(["time,price_eur_mwh", *prices]))
    project.write(
        "log.csv",
        "session_id,connector,arrival,departure,battery_kwh,arrival_kwh,target_kwh\n"
        "a,2,2025-01-18 00:00,2025-01-18 16:00,400,60,130\n"
        "b,2,2025-01-18 16:00,2025-01-20 22:00,400,60,320",
    )
    text = 'fleet.sessions = "log.csv"\nprofiles.prices = "prices.csv"\n'
    return results_of(project, f"{NO_PV}{text}horizon = {{ start = 2025-01-18, days = 3 }}\n{keys}")


@pytest.mark.parametrize("is_dc", [False, True])
def test_all_three_take_long_dated_stays_that_are_sent_days_ahead(project, is_dc):
    documents = exported(project, zigzag(project, 'fleet.phases = "dc"' * is_dc))
    assert [entry["parts"] for entry in documents["1.6"]["profiles"]][:2] == [1, 6]
    assert refusals(documents, is_dc) == set()


@pytest.mark.parametrize(
    "keys",
    [
        "",
        "horizon.start = 2025-01-16",
        'fleet.discharge_kw = 11\nsite.feed_in_price = "market"\nreports.ocpp_max_periods = 3',
        "horizon.days = 2\nfleet.discharge_kw = 11\nreports.ocpp_max_periods = 2",
    ],
    ids=["daily", "tomorrow", "discharge", "relative"],
)
def test_all_three_take_each_kind_of_profile(project, keys):
    assert refusals(exported(project, results_of(project, keys))) == set()


def test_without_the_clear_the_second_car_is_refused(project):
    documents = exported(project, results_of(project, ""))
    assert refusals(documents, clears=False) == {"overlap", "same level"}


def test_on_a_named_connector_a_profile_replaces_the_last_even_without_the_clear(project):
    assert refusals(exported(project, zigzag(project)), clears=False) == set()


def test_the_rules_refuse_what_the_back_ends_do(project):
    keys = 'reports = { ocpp_unit = "W", ocpp_max_periods = 1024 }'
    documents = exported(project, zigzag(project, keys))
    assert refusals(documents) == {"amperes only", "42 periods"}
    spoiled = deepcopy(documents)
    for document in spoiled.values():
        entry = document["profiles"][0]
        profile(entry)["validFrom"] = schedule_of(entry)["startSchedule"]
        schedule_of(entry)["chargingSchedulePeriod"][0] |= {
            "numberPhases": 3,
            "limit": Decimal("-1.25"),
            "setpoint": 1,
        }
    assert refusals(spoiled, is_dc=True) - refusals(documents) == {
        *("start within validity", "future validFrom", "phases on DC"),
        *("negative limit", "one digit", "operation mode"),
    }
