"""A map of shapes, coloured by their loading. It has no base map, and so needs no download."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.reports.page.figures import COLOURS, Figure, colour_bar, figure, label, switchable

LOADING_COLOURS = {0: "#f3f6fa", 100: "#4f8ac9", 100.05: "#f0a030", 150: "#c2492f", 200: "#6e1a12"}
"""By per cent. They jump at the limit, so that no overload passes for a full zone."""
_EXPORT_COLOUR = {-100: COLOURS["green"]}


def loading_map(
    shapes: Any,
    choices: Ints,
    tips: Sequence[str],
    views: Mapping[str, Floats],
    steps: Sequence[str],
    remark: str,
) -> Figure:
    """Each view is (shapes, steps), in per cent. A slider goes through the steps.

    A click picks the shape's number in `choices`. In `tips`, <loading> is filled in.
    """
    import shapely

    is_area = shapely.get_dimensions(shapes) == 2
    # Plotly takes a ring that runs as RFC 7946 has it for all the globe but the shape.
    outlines = shapely.to_geojson(shapely.orient_polygons(shapes[is_area], exterior_cw=True))
    features = [
        {"type": "Feature", "id": str(number), "geometry": json.loads(outline)}
        for number, outline in enumerate(outlines)
    ]
    centres = shapely.point_on_surface(shapes)
    # An area that holds others is hidden under them, so it gets a mark as well.
    outer, inner = shapely.STRtree(centres).query(shapes, "contains")
    is_marked = ~is_area | np.isin(np.arange(len(shapes)), outer[(inner > outer) & is_area[inner]])
    lon, lat = shapely.get_coordinates(centres[is_marked]).T.tolist()

    def traces(percent: Floats) -> list[Figure]:
        def shared(kept: Any, value: str) -> Figure:
            own = [tip for tip, is_kept in zip(tips, kept, strict=True) if is_kept]
            templates = [
                tip.replace("<loading>", f"%{{{value}:,.1f}}%") + "<extra></extra>" for tip in own
            ]
            return {"customdata": choices[kept].tolist(), "hovertemplate": templates}

        style = {"coloraxis": "coloraxis", "line": {"color": COLOURS["soft"], "width": 0.5}}
        areas = {
            "type": "choropleth",
            "geojson": {"type": "FeatureCollection", "features": features},
            "locations": [feature["id"] for feature in features],
            "z": percent[is_area, 0],
            "coloraxis": "coloraxis",
            "marker": {"line": {"color": COLOURS["grey"], "width": 0.5}},
        }
        size = float(np.clip(250 / np.sqrt(len(lon) + 1), 6, 16))
        marker = style | {"color": percent[is_marked, 0], "size": size}
        marks = {"type": "scattergeo", "lon": lon, "lat": lat, "marker": marker}
        return [areas | shared(is_area, "z"), marks | shared(is_marked, "marker.color")]

    def step(number: int, name: str) -> Figure:
        columns = [it[kept, number] for it in views.values() for kept in (is_area, is_marked)]
        changes = {"z": columns, "marker.color": columns}
        return {"label": label(name), "method": "restyle", "args": [changes, numbers]}

    shown, menus = switchable({name: traces(percent) for name, percent in views.items()}, first=1)
    numbers = [*range(1, len(shown) + 1)]
    # It frames the map. Plotly fetches the world's outlines unless a trace like it comes first.
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    edge = 0.01 * max(east - west, north - south) or 0.01
    frame = {"lon": [west - edge, east + edge], "lat": [south - edge, north + edge]}
    frame_trace = {"type": "scattergeo", **frame, "mode": "none", "hoverinfo": "skip"}
    colours = (
        _EXPORT_COLOUR if min(it.min() for it in views.values()) < 0 else {}
    ) | LOADING_COLOURS
    lowest, highest = min(colours), max(colours)
    scale = [[(level - lowest) / (highest - lowest), colour] for level, colour in colours.items()]
    slider = {"steps": [step(*each) for each in enumerate(steps)], "ticklen": 0, "minorticklen": 0}
    return figure(
        [frame_trace, *shown],
        remark,
        showlegend=False,
        margin={"l": 16, "r": 16},
        geo={"visible": False, "fitbounds": "locations", "projection": {"type": "mercator"}},
        coloraxis={
            "cmin": lowest,
            "cmax": highest,
            "colorscale": scale,
            "colorbar": colour_bar("%"),
        },
        updatemenus=menus,
        sliders=[slider | {"pad": {"t": 4}, "currentvalue": {"font": {"size": 14}}}],
    )
