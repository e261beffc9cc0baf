"""Draws policies.png: the example's office sessions under each policy."""

from pathlib import Path

import matplotlib.pyplot as plt

import fleet_assets

DATA = Path(__file__).parents[2] / "data"
POLICIES = (
    *("cost", "balanced", "fastest"),
    *("flatten", "user_friendly", "uncoordinated"),
    *("equal", "fcfs", "lowest_soc"),
)
IMPORT_LIMIT_KW = 220


def plan(policy: str) -> fleet_assets.Results:
    return fleet_assets.plan_charging(
        sessions=DATA / "sessions" / "car_park.csv",
        site={
            "pv_kw": 100,
            "base_load": DATA / "sessions" / "office_load.csv",
            "import_limit_kw": IMPORT_LIMIT_KW,
        },
        profiles={"workbook": DATA / "TypicalDays.xlsx"},
        policy=policy,
    )


def draw(axes: plt.Axes, results: fleet_assets.Results) -> None:
    flows, summary = results["optimization_results"], results.summary
    hours = flows["t_start"] / 3600
    office_kw = flows["base_load_kW"] - flows["PPV_kW"]
    axes.fill_between(hours, office_kw, step="post", color="0.82", lw=0, label="office less PV")
    total_kw = office_kw + flows["total_Pc_kW"]
    axes.fill_between(hours, office_kw, total_kw, step="post", color="C0", lw=0, label="charging")
    axes.axhline(IMPORT_LIMIT_KW, color="0.3", lw=0.8, ls="--", label="import limit")
    price = 1000 * flows["C_buy"]
    axes.step(hours, price, where="post", color="C1", lw=1.2, label="price, €/MWh")
    minutes = results["session_results"]["minutes_to_finish"].median()
    axes.set_title(summary["policy"], loc="left", weight="bold", y=1.02)
    axes.text(
        0.01,
        0.95,
        f"{summary['total_cost']:.0f} €, done in {minutes / 60:.1f} h, "
        f"{summary['shortfall_kWh']:.0f} kWh missed",
        transform=axes.transAxes,
    )
    axes.set(xlim=(5, 21), ylim=(0, 260), xticks=range(6, 21, 3))
    axes.spines[["top", "right"]].set_visible(False)


def main() -> None:
    plt.rcParams["font.size"] = 9
    figure, grid = plt.subplots(
        3, 3, figsize=(10, 7), sharex=True, sharey=True, layout="constrained"
    )
    for axes, policy in zip(grid.flat, POLICIES, strict=True):
        draw(axes, plan(policy))
    figure.supylabel("kW")
    grid[-1, 1].set_xlabel("hour")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
    )
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=120)


if __name__ == "__main__":
    main()
