"""The manual stays true to the code."""

import re
import subprocess
import sys
import tomllib

import pytest

from fleet_assets.parking.settings.study import Study
from fleet_assets.parking.tables import PARKING_COMPARISON
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.keys import keys_of
from fleet_assets.tables.catalogue import SCENARIO_TABLES
from fleet_assets.tables.summaries import SCENARIO_COMPARISON
from fleet_assets_tests.projects import CHECKOUT

DOCS = CHECKOUT / "docs"
PAGES = {
    path.relative_to(CHECKOUT).as_posix().removeprefix("docs/"): path
    for path in [CHECKOUT / "README.md", *sorted(DOCS.rglob("*.md"))]
}


def test_the_reference_pages_are_current(tmp_path):
    subprocess.run([sys.executable, DOCS / "reference.py", tmp_path], check=True)
    for name in ("scenario-keys.md", "study-keys.md", "tables.md"):
        written, stored = ((folder / name).read_text("utf-8") for folder in (tmp_path, DOCS))
        assert stored == written, "run `make docs`"


def listed_names(page, title):
    """Those in a section's table, those that it names, and those of a section that it has whole."""
    text = PAGES[page].read_text("utf-8").split(f"\n## {title}\n")[1].split("\n## ")[0]
    names = re.findall(r"^\| `(\w+)`", text, re.MULTILINE)
    for named in re.findall(r"^(?:As in |\[Common).*\): (.*)", text, re.MULTILINE):
        names += re.findall(r"`(\w+)`", named)
    for whole in re.findall(r"^Every \w+ of \[(.*)\]\(", text, re.MULTILINE):
        names += listed_names(page, whole)
    return sorted(names)


def test_the_reference_leads_to_every_column_once():
    for table in (*SCENARIO_TABLES, SCENARIO_COMPARISON, PARKING_COMPARISON):
        assert listed_names("tables.md", f"`{table.name}`") == sorted(table.schema.names)


@pytest.mark.parametrize(
    ("page", "model"), [("scenario-keys.md", Scenario), ("study-keys.md", Study)]
)
def test_the_reference_leads_to_every_key_once(page, model):
    for path in re.findall(r"^## `(.*)`", PAGES[page].read_text("utf-8"), re.MULTILINE):
        key = keys_of(model)
        for name in path.strip("[]").split("."):
            key = key.entry if name == "NAME" else key.children[name]
        assert listed_names(page, f"`{path}`") == sorted(key.children or key.entry.children)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page = PAGES[name]
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def unknown_keys(value, key):
    if isinstance(value, list):
        return [name for item in value for name in unknown_keys(item, key.entry or key)]
    if not isinstance(value, dict):
        return []
    children = {name: key.children.get(name) or key.entry for name in value}
    return [
        found
        for name, child in children.items()
        for found in (unknown_keys(value[name], child) if child else [name])
    ]


@pytest.mark.parametrize("name", PAGES)
def test_toml_examples_use_real_keys(name):
    root = keys_of(Study if name == "parking.md" else Scenario)
    for block in re.findall(r"```toml\n(.*?)```", PAGES[name].read_text("utf-8"), re.DOTALL):
        assert set(unknown_keys(tomllib.loads(block), root)) <= {"extends", "sweep"}, block
