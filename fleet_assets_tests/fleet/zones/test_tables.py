import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fleet_assets import InputError
from fleet_assets_tests.projects import EXAMPLE_DATA

CELLS = {"cell_m": 1000}


def by_zone(town, column):
    rows = town.tables["zone_profiles"].groupby("zone", observed=True)[column]
    return {zone: values.to_numpy() for zone, values in rows}


def test_the_table_nests_zones_and_overrides_the_section(town):
    rows = "Zone,Parent,Import limit (MW)\n1_0,T,0.02\n9_9,T,\nT,S,\nS,NA,1\n"
    town.read(
        CELLS | {"import_limit_kw": 5, "export_limit_kw": 2, "table": town.write("z.csv", rows)}
    )
    order = [*town.zones.index]
    assert order.index("S") < order.index("T") < min(order.index("1_0"), order.index("9_9"))
    found = town.zones.loc[["S", "T", "1_0", "2_0", "9_9"]]
    assert_allclose(found.import_limit_kW, [1000, np.nan, 20, 5, 5])
    assert_allclose(found.export_limit_kW, [np.nan, np.nan, 2, 2, 2])
    assert found.geometry.notna().tolist() == [False, False, True, True, True]
    assert "no row in z.csv, which go by [zones] (2_0): 1." in town.notes


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1_0,T\nT,U\nU,T", "in a circle: (T → U → T|U → T → U)"),
        ("1_0,1_0", "in a circle"),
        ("1_0,Trafo1\n2_0,Trafo 1\nTrafo 1,", "line 2.*'Trafo1' is not a zone.*mean 'Trafo 1'"),
        ("1-0,", "'1-0' is not a zone of the grid of squares.*Did you mean '1_0'"),
        ("1_0,\n1_0,", "stands twice"),
    ],
)
def test_a_faulty_table_is_refused(town, rows, message):
    with pytest.raises(InputError, match=message):
        town.read(CELLS | {"table": town.write("z.csv", f"zone,parent\n{rows}\n")})


def test_a_zone_that_a_vehicle_names_has_to_be_among_those_of_a_file(town):
    zones = {"file": town.write("z.csv", "zone,x,y\nNorth,1000,0\n")}
    with pytest.raises(InputError, match="Did you mean 'North'"):
        town.read(zones, fleet={"zone": "north"})


@pytest.mark.parametrize(
    ("header", "keys", "first_kw", "second_kw"),
    [
        ("time,1_0,2_0", {}, 4, 6),
        ("time,1_0 (MW),2_0_kwh", {}, 4000, 12),
        ("Loads in W\ntime,1_0,2_0 [kW]", {}, 0.004, 6),
        ("time,1_0,2_0", {"unit": "kWh", "scale": 10}, 80, 120),
    ],
)
def test_each_column_is_a_zones_load_in_its_unit(town, header, keys, first_kw, second_kw):
    rows = "".join(f"\n{n // 2:02}:{n % 2 * 30:02},{3 + n % 2 * 2},6" for n in range(48))
    town.read(CELLS | {"base_load": {"file": town.write("l.csv", header + rows)} | keys})
    loads = by_zone(town, "base_load_kW")
    assert_allclose([loads["1_0"], loads["2_0"]], [[first_kw] * 24, [second_kw] * 24])


def test_a_zones_name_is_no_unit_and_no_hour(town):
    names = ["Feeder W", *map(str, range(1, 25))]
    points = "".join(f"{name},{1000 + n},0\n" for n, name in enumerate(names))
    loads = "".join(f"\n{hour:02}:00" + ",7" * len(names) for hour in range(24))
    zones = {"file": town.write("z.csv", f"zone,x,y\n{points}")}
    town.read(zones | {"base_load": town.write("l.csv", f"time,{','.join(names)}{loads}")})
    assert town.tables["zone_profiles"]["base_load_kW"].tolist() == [7] * 24 * 25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,1_0,10\n00:00,1,1", "column '10': this is not a zone"),
        ("time,1_0,1_0 (kW)\n00:00,1,1", "has two columns"),
        ("time,1_0,2_0\n00:00,1,1\n12:00,1,", "the load of '2_0' missing from 12:00"),
    ],
)
def test_faulty_loads_are_refused(town, text, message):
    with pytest.raises(InputError, match=message):
        town.read(CELLS | {"base_load": town.write("l.csv", text)})


def test_a_gap_in_one_column_leaves_the_others_as_they_are(town):
    times = pd.date_range("2024-03-01", periods=192, freq="15min")
    load = pd.DataFrame({"time": times, "1_0": np.arange(192.0), "2_0": 2.0 * np.arange(192)})
    load.loc[100, "1_0"] = np.nan
    zones = CELLS | {"base_load": town.write("l.csv", load.to_csv(index=False))}
    loads = by_zone(
        town.read(zones, horizon={"start": "2024-03-01", "slot_minutes": 60}), "base_load_kW"
    )
    assert_allclose([loads["1_0"], loads["2_0"] / 2], [4 * np.arange(24) + 1.5] * 2)
    with pytest.raises(InputError, match="the load of '1_0' missing from 2024-03-02 01:00"):
        town.read(zones, horizon={"start": "2024-03-02"})


def test_pv_and_load_follow_each_typical_day(town):
    times = pd.date_range("2023-01-01", periods=8760, freq="h")
    load = pd.DataFrame({"time": times, "2_0": np.where(times.month.isin([6, 7, 8]), 9, 1)})
    zones = CELLS | {"table": town.write("z.csv", "zone,pv_kw\n1_0,30\n")}
    zones["base_load"] = town.write("l.csv", load.to_csv(index=False))
    profiles = {"workbook": EXAMPLE_DATA / "TypicalDays.xlsx", "tariff": {"price_per_kwh": 0.2}}
    town.read(zones, profiles=profiles, sizing={"typical_days": True})
    irradiance_wm2 = town.tables["input_profiles"]["SolRad_Wm2"]
    assert irradiance_wm2.max() > 500
    assert_allclose(by_zone(town, "PPV_kW")["1_0"], 30 * irradiance_wm2 / 1000)
    assert "in order: summer, " in town.notes
    assert_allclose(by_zone(town, "base_load_kW")["2_0"], np.repeat([9, 1, 1, 1], 24))
    assert profiles["workbook"] in town.scenario.files()


def test_every_home_of_the_example_city_has_a_district(town):
    for path in (EXAMPLE_DATA / "eqasim").iterdir():
        town.write(f"eqasim/{path.name}", path.read_text())
    town.read(
        {
            "file": EXAMPLE_DATA / "zones/districts.geojson",
            "table": EXAMPLE_DATA / "zones/grid.csv",
        },
        fleet={"charge_at": ["home"]},
        profiles={"workbook": EXAMPLE_DATA / "TypicalDays.xlsx"},
    )
    assert (len(town.zones), town.zones.parent.isna().sum()) == (24, 4)
    assert "Stops" not in town.notes
