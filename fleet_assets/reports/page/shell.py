"""The page around the blocks, and the sections that every report ends with."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from markupsafe import Markup

from fleet_assets.atomic import replacing
from fleet_assets.reports.page.blocks import bullets, folded, paragraph, table
from fleet_assets.reports.page.embedding import Block, Embedder
from fleet_assets.reports.page.figures import COLOURS, MAX_POINTS
from fleet_assets.reports.page.markup import breakable, tag
from fleet_assets.reports.text import settings_frame
from fleet_assets.settings.base import Settings

_MAX_BYTES = 9_900_000
_POINTS = (MAX_POINTS, 9000, 1500, 400, 48, 24)
"""In a series. A page takes the first of these with which it fits."""
_STATIC = Path(__file__).with_name("static")
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" content="default-src \'none\'; img-src data:; '
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">"
    '<link rel="icon" href="data:,"><meta name="fingerprint" content="{}">'
)


@dataclass(frozen=True)
class Section:
    """A part of a page, with an entry in its menu."""

    title: str
    """Empty for the answer that a page opens with."""
    blocks: Sequence[Block]
    """A section with none is left out."""


def write_page(
    path: Path, title: str, subtitles: Sequence[str], sections: Iterable[Section], fingerprint: str
) -> None:
    """One file that holds its styles, script and data, and may fetch nothing."""
    shown = {f"s{number}": each for number, each in enumerate(sections) if each.blocks}
    links = [tag("a", each.title, href=f"#{key}") for key, each in shown.items() if each.title]
    colours = "".join(f"--{name}:{colour};" for name, colour in COLOURS.items())
    style = tag("style", Markup(f":root{{{colours}}}"), _read(_STATIC / "page.css"))
    head = tag("head", _HEAD.format(fingerprint), tag("title", title), style)
    top = (
        tag("header", tag("h1", breakable(title)), (paragraph(line) for line in subtitles if line)),
        tag("nav", links),
        tag("noscript", paragraph("The charts need JavaScript.", kind="warning")),
    )
    footer = tag("footer", f"Made with fleet-assets. Fingerprint of the inputs: {fingerprint}")
    is_static = all(isinstance(block, Markup) for each in shown.values() for block in each.blocks)
    for most_points in _POINTS:
        embed = Embedder(most_points)
        main = [
            tag("section", each.title and tag("h2", each.title), map(embed, each.blocks), id=key)
            for key, each in shown.items()
        ]
        scripts = [] if is_static else [embed.numbers(), *_scripts()]
        body = tag("body", top, tag("main", main), footer, scripts)
        content = f"<!doctype html>{tag('html', head, body, lang='en')}".encode()
        if len(content) <= _MAX_BYTES:
            break
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def inputs_section(settings: Settings) -> Section:
    """The keys that the file sets, and on a click all others."""
    keys = settings_frame(settings)
    keys = keys[keys["Key"] != "description"]
    given, defaults = (keys.loc[keys["From"] == by, ["Key", "Value"]] for by in ("file", "default"))
    chosen = table(given, max_rows=len(given)) if len(given) else paragraph("No key is set.")
    others = folded("Keys left at their defaults", table(defaults, max_rows=len(defaults)))
    return Section("Inputs", [chosen, others])


def notes_section(notes: Iterable[str]) -> Section:
    """What a run skipped, repaired or assumed."""
    listed = [*notes]
    if not listed:
        return Section("Notes", [paragraph("Nothing was skipped or repaired.")])
    return Section("Notes", [paragraph("What was skipped, repaired or assumed:"), bullets(listed)])


def _scripts() -> list[Markup]:
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    return [tag("script", _read(script)) for script in (plotly, _STATIC / "page.js")]


def _read(file: Traversable) -> Markup:
    return Markup(file.read_text("utf-8"))
