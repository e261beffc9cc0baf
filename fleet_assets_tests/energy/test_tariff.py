import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from fleet_assets.errors import InputError
from fleet_assets_tests.energy.runs import NO_PV, hourly, run, scenario_of

NIGHT = {"start": "22:00", "end": "06:00", "price_per_kwh": 0.1}
WEEKEND = {"days": ["sat", "sun"], "price_per_kwh": 0.2}
JANUARY = {"months": [1], "price_per_kwh": 0.6}


def prices(*periods, day=None, base=0.3, **horizon):
    tariff = {"price_per_kwh": base, "periods": periods}
    table, _ = run(
        site=NO_PV, profiles={"tariff": tariff, "day": day}, horizon=hourly(None) | horizon
    )
    return table["Price_EURkWh"].tolist()


def test_markup_and_tax_raise_imports_but_not_market_feed_in():
    market = run()[0]["Price_EURkWh"].to_numpy()
    peak = {"start": "17:00", "end": "20:00", "markup_per_kwh": 0.25}
    tariff = {"markup_per_kwh": 0.1, "tax_share": 0.2, "periods": [peak]}
    table, _ = run(profiles={"tariff": tariff}, site={"feed_in_price": "market"})
    markup = [0.1] * 68 + [0.25] * 12 + [0.1] * 16
    assert_allclose(table["Price_EURkWh"], (market + markup) * 1.2)
    assert_allclose(table["feed_in_EURkWh"], market)


def test_the_night_is_an_hour_longer_when_the_clocks_go_back():
    assert prices(NIGHT, start="2024-10-27") == [0.1] * 7 + [0.3] * 16 + [0.1] * 2


def test_a_later_period_wins_on_its_own_days():
    friday_and_saturday = prices(NIGHT, WEEKEND, start="2024-06-07", days=2)
    assert friday_and_saturday == [0.1] * 6 + [0.3] * 16 + [0.1] * 2 + [0.2] * 24


def test_a_slot_across_a_change_takes_the_mean():
    assert prices(NIGHT | {"end": "06:15"})[6] == pytest.approx(0.25)


def test_typical_days_take_their_own_weekdays_and_months():
    assert prices(WEEKEND, day="summer_weekend") == [0.2] * 24
    assert prices(WEEKEND, day="summer") == [0.3] * 24
    assert prices(JANUARY, day="winter_weekday")[0] == pytest.approx((31 * 0.6 + 59 * 0.3) / 90)


def test_periods_alone_must_cover_the_day():
    day = {"start": "06:00", "end": "22:00", "price_per_kwh": 0.4}
    assert prices(NIGHT, day, base=None)[5:7] == [0.1, 0.4]
    with pytest.raises(InputError, match="no period gives a price at 06:00 on mon"):
        prices(NIGHT, base=None)


@pytest.mark.parametrize(
    ("period", "message"),
    [
        (NIGHT | {"start": 22}, "not a time of day"),
        (NIGHT | {"end": "24:30"}, "not a time of day"),
        ({"start": "22:00"}, "changes nothing"),
    ],
)
def test_refused_periods(period, message):
    with pytest.raises(ValidationError, match=message):
        scenario_of(profiles={"tariff": {"periods": [period]}})
