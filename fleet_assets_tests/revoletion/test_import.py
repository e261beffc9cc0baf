import re
import tomllib

import numpy as np
import pytest

from fleet_assets.folders import Folders
from fleet_assets.stages.cases import scenario_folder
from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.shared_data import shared

SCENARIOS = """\
block,key,site,#draft
scenario,starttime,2.3.2024 06:00,
scenario,timestep,1H,
scenario,sim_duration,1 day 12 hours 14 minutes,
scenario,prj_duration,20,
scenario,strategy,go,
scenario,wacc,0.05,
scenario,latitude,-1.95,
scenario,longitude,30.06,
scenario,filename_mapper,mapper,
scenario,blocks,"{'Grid': 'GridConnection', 'dem': 'FixedDemand', 'gen': 'ControllableSource', \
'vans': 'VehicleCommoditySystem', 'pump': 'HeatPump'}",
grid,size_g2s_existing,30000,
grid,size_s2g_existing,5000,
grid,system,AC,
grid,capex_spec,0.1,
grid,peakshaving,month,
grid,opex_spec_peak,0.012,
grid,filename_markets,markets,
dem,load_profile,Houses,
dem,system,ac,
gen,size_existing,8000,
gen,system,ac,
gen,opex_spec,9e-4,
gen,ls,7.5,
gen,colour,green,
vans,data_source,usecases,
vans,filename,vans,
vans,num,2,
vans,size_existing,40000,
vans,system,ac,
vans,lvl_cap,ud,
vans,mode_scheduling,soc,
vans,power_lim_static,15000,
vans,pwr_chg,11000,
vans,pwr_ext_dc,50000,
vans,opex_spec_ext_dc,0.0008,
vans,eff_storage_roundtrip,0.81,
vans,eff_chg_ac,0.5,
vans,sdr,0.02,
pump,size,1,
"""
PV_AND_WIND = """\
pv,data_source,{service} API,
pv,filename,angles,
pv,system,ac,
wind,data_source,pv,
wind,height,50,
wind,system,ac,
"""
MARKETS = """\
parameter,spot,green
res_only,False,True
opex_spec_g2s,0.0003,0.0004
opex_spec_s2g,-0.00005,equal
pwr_g2s,20000,None
"""
MAPPER = """\
def map_timeframes_vans(df, scenario):
    weekend = df.index.weekday > 4
    df['timeframe'] = 'weekday'
    df.loc[weekend, 'timeframe'] = 'weekend'
    df.loc[:, 'demand_std'] = 1
    df.loc[~weekend, 'demand_mean'] = 6
    df.loc[weekend, 'demand_mean'] = 2
    df.loc[weekend & df.index.month.isin([7, 8]), 'demand_mean'] = 4
    return df['timeframe'], df['demand_mean'], df['demand_std']
"""


@pytest.fixture
def theirs(tmp_path):
    """A project in the older layout, with a folder for each class."""
    houses = [f"2024-03-0{2 + hour // 24} {hour % 24:02}:00+02:00,1500" for hour in range(48)]
    for name, text in {
        "scenarios/mine.csv": SCENARIOS,
        "GridConnection/markets.csv": MARKETS,
        "FixedDemand/houses.csv": "\n".join(["time,power", *houses]),
        "TimeframeMapper/mapper.py": MAPPER,
        "VehicleCommoditySystem/vans.csv": (EXAMPLE_DATA / "rentals/vans.csv").read_text(),
    }.items():
        path = tmp_path / "input" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return tmp_path / "input/scenarios/mine.csv"


def imported(project, path, *options):
    result = project.cli("import-revoletion", str(path), *options)
    assert result.exit_code == 0, result.output
    return result.output


def load(name):
    return scenario_folder(Folders.from_environment()).load(name)


def test_units_are_converted(project, theirs):
    imported(project, theirs)
    scenario = load("site")
    horizon, site, vans = scenario.horizon, scenario.site, scenario.fleets["vans"]
    assert (str(horizon.start), horizon.hours, horizon.slot_minutes) == (
        "2024-03-02 06:00:00",
        36,
        60,
    )
    assert (site.import_limit_kw, site.export_limit_kw, site.pv_kw) == (30, 5, 0)
    assert (site.grid.capex_per_kw, site.grid.export.capex_per_kw) == (100, 100)
    assert (site.peak_period, site.peak_price_per_kw) == ("month", 12)
    spot, green = site.market["spot"], site.market["green"]
    assert (spot.buy_price_per_kwh, spot.sell_price_per_kwh, spot.import_limit_kw) == (
        0.3,
        0.05,
        20,
    )
    assert (green.sell_price_per_kwh, green.renewable_only) == (0.4, True)
    assert (site.generator["gen"].size_kw, site.generator["gen"].cost_per_kwh) == (8, 0.9)
    assert site.demand["dem"].load.file.read_text().startswith("time,power_W\n")
    assert (vans.battery_kwh, vans.charge_kw, vans.charge_efficiency) == (40, 11, 0.45)
    assert (1 - vans.self_discharge_per_hour) ** 720 == pytest.approx(0.98)
    assert (vans.external.dc_kw, vans.external.dc_price_per_kwh) == (50, 0.8)
    assert (vans.policy.name, vans.policy.fleet_max_kw) == ("lowest_soc", 15)


def test_the_mapper_becomes_timeframes(project, theirs):
    imported(project, theirs)
    found = [
        (it.columns or name, it.days[0], len(it.days), len(it.months), it.requests_per_day)
        for name, it in load("site").fleets["vans"].rental.timeframes.items()
    ]
    assert found == [
        ("weekday", "mon", 5, 12, 6),
        ("weekend", "sat", 2, 10, 2),
        ("weekend", "sat", 2, 2, 4),
    ]


def test_a_mapper_with_other_code_is_listed_and_not_run(project, theirs):
    mark = theirs.with_name("ran")
    code = f"open({str(mark)!r}, 'w')\n" + MAPPER.replace("= 6", "= holidays(df)")
    (theirs.parents[1] / "TimeframeMapper/mapper.py").write_text(code)
    assert "a guess of 2 requests a day" in imported(project, theirs)
    assert not mark.exists()


def test_what_is_not_carried_over_is_listed_and_kept_in_the_file(project, theirs):
    output = imported(project, theirs)
    text = (project.data / "scenarios/site.toml").read_text()
    for remark in (
        "gen.colour: 'green' is left out",
        "'pump' is left out",
        "gen.ls: 7.5 is rounded",
    ):
        assert remark in output
        assert remark in text
    assert "'#draft' is skipped" in output


def test_nothing_is_overwritten_unless_forced(project, theirs):
    imported(project, theirs)
    imported(project, theirs)
    mine = project.scenario("site", "# edited")
    assert "scenarios/site.toml" in project.failure("import-revoletion", str(theirs))
    imported(project, theirs, "--prefix", "old_", "--timezone", "Africa/Kigali")
    assert (mine.read_text(), load("old_site").horizon.timezone) == ("# edited", "Africa/Kigali")
    imported(project, theirs, "--force")
    assert "fleets" in tomllib.loads(mine.read_text())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("vans,num,2", "vans,num,two", "line 28, column 'site': 'two' is not a number"),
        ("scheduling,soc", "scheduling,fcsf", "vans.mode_scheduling cannot be 'fcsf'. Did you"),
        ("vans,pwr_chg,11000,\n", "", "vans.pwr_chg has no value"),
        ("1H", "often", "scenario.timestep cannot be 'often'"),
        ("1 day 12 hours 14 minutes", "1e9", "scenario.sim_duration cannot be '1e9'"),
        ("1 day 12 hours 14 minutes", "30min", "scenario.sim_duration is shorter than a timestep"),
        ("'gen':", "'gem':", "names 'gem', which has no rows"),
    ],
)
def test_a_fault_is_named_and_nothing_is_written(project, theirs, old, new, message):
    theirs.write_text(SCENARIOS.replace(old, new))
    assert message in project.failure("import-revoletion", str(theirs))
    assert not (project.data / "revoletion").exists()


def test_the_published_example(project):
    output = imported(project, shared("site/scenarios_example.csv"))
    assert "dem_timeseries.csv was not found" in output
    assert "does not run" not in output
    sized, rolling = load("bev_mg"), load("bev_mg_rh")
    assert sized.site.grid.symmetric
    assert not sized.profiles.has_weather
    assert (sized.site.grid.capex_per_kw, sized.site.converter["core"].capex_per_kw) == (200, 160)
    assert sized.site.storage["ess"].ageing.temperature_c == "air"
    assert sized.fleets["bev"].rental.range_extender == "brs"
    assert (rolling.rolling.prediction_hours, rolling.site.import_limit_kw) == (48, 43.5)
    assert rolling.fleets["bev"].rental.soc_return == 0.2
    assert load("icev").fleets["icev"].kind == "combustion"


def with_pv_and_wind(theirs, service):
    blocks = SCENARIOS.replace("'pump'", "'pv': 'PVSource', 'wind': 'WindSource', 'pump'")
    theirs.write_text(blocks + PV_AND_WIND.format(service=service))
    return theirs


@pytest.mark.parametrize(("service", "year"), [("pvgis", 2023), ("solcast", None)])
def test_a_web_service_is_listed_and_left_to_the_user(project, theirs, service, year):
    output = imported(project, with_pv_and_wind(theirs, service))
    assert f'remove the # from online.weather = "{service}"' in output
    assert "does not run" not in output
    assert not load("site").profiles.has_weather
    # The project has a workbook, whose sun must not stand in for the site's.
    assert "Set profiles.weather" in project.failure("check", "site")

    text = (project.data / "scenarios/site.toml").read_text()
    project.scenario("online", re.sub(r"(?m)^# (?=[\w.]+ = )", "", text))
    profiles = load("online").profiles
    assert (profiles.online.weather, profiles.weather_year) == (service, year)


@pytest.mark.parametrize(
    ("service", "row", "mount"),
    [
        ("PVGIS", "trackingtype,0", (None, 30, 180)),
        ("PVGIS", "surface_azimuth,170", (None, 30, 170)),
        ("PVGIS", "trackingtype,1", ("single_axis", None, None)),
        ("PVGIS", "trackingtype,2", ("dual_axis", None, None)),
        ("PVGIS", "trackingtype,3", ("vertical_axis", 30, None)),
        ("PVGIS", "trackingtype,4", ("single_axis", None, 90)),
        ("PVGIS", "trackingtype,5", ("single_axis", 30, None)),
        ("Solcast", "array_type,horizontal_single_axis", ("single_axis", None, None)),
    ],
)
def test_trackers_are_carried_over(project, theirs, service, row, mount):
    lines = ["parameter,value", "optimalangles,False", "surface_tilt,30", row]
    theirs.with_name("angles.csv").write_text("\n".join(lines))
    imported(project, with_pv_and_wind(theirs, service))
    modules = load("site").site.pv["pv"].modules
    assert (modules.tracking, modules.tilt_deg, modules.azimuth_deg) == mount


@pytest.mark.parametrize(
    ("timezone", "code"), [("Europe/Berlin", "DE"), ("Africa/Kigali", "RW"), ("UTC", None)]
)
def test_a_standard_profile_gets_the_time_zones_holidays(project, theirs, timezone, code):
    theirs.write_text(SCENARIOS.replace("Houses,", "g1,\ndem,consumption_yrl,1e7,"))
    assert "holidays" in imported(project, theirs, "--timezone", timezone)
    assert load("site").site.demand["dem"].holidays == code


def test_wind_follows_the_power_law_and_the_nominal_power(project, theirs):
    """Enercon's E-53/800 gives 336 kW at 8 m/s, and 810 kW at 15 m/s. The hub is at 50 m."""
    imported(project, with_pv_and_wind(theirs, "PVGIS"))
    speeds_ms = np.array([8, 15]) / (50 / 10) ** (1 / 7)
    per_kw = load("site").site.wind["wind"].capacity_factor(speeds_ms, "wind")
    assert per_kw == pytest.approx([336 / 800, 810 / 800])


def test_the_discharge_limit_holds_before_the_charger(project, theirs):
    keys = "v2s,\nvans,pwr_dis,10000,\nvans,eff_dis_ac,0.8,"
    theirs.write_text(SCENARIOS.replace("ud,", keys).replace("scheduling,soc", "scheduling,oc"))
    imported(project, theirs)
    vans = load("site").fleets["vans"]
    assert (vans.discharge_kw, vans.discharge_efficiency, vans.drive_efficiency) == (8, 0.72, 0.9)


def test_a_pvgis_file_serves_from_the_local_new_year(project, tmp_path):
    weather, path = shared("energy/pvgis_lyon_2018_2020.csv"), tmp_path / "theirs.csv"
    text = shared("site/scenarios_example.csv").read_text().replace("PVGIS API", "PVGIS file")
    path.write_text(text.replace("pvgis_api_params", str(weather)))
    imported(project, path, "--inputs", str(shared("site")), "--timezone", "Europe/Berlin")
    assert "bev_mg: ok" in project.cli("check", "bev_mg").output
