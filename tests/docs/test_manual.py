"""The manual says what the program does: its tutorial runs, and its references are current."""

import doctest
import json
import re
import shlex
import shutil
from itertools import product
from pathlib import Path
from typing import get_args

import pytest

from coordzone.core.warnings import Code
from scripts import make_reference
from tests.terrain.conftest import cache, server  # noqa: F401 (fixtures)

ROOT = Path(__file__).parents[2]
FILES = {"toml": "mine.toml", "csv": "planner.csv"}


def blocks(page):
    """The language and the text of each fenced block."""
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def is_excerpt(shown, printed):
    """Whether the text is in the output, with anything in place of each ellipsis."""
    wanted = "..." + shown.replace("…\n", "...").replace("…", "...") + "..."
    return doctest.OutputChecker().check_output(wanted, printed, doctest.ELLIPSIS)


@pytest.mark.system
def test_tutorial_runs_and_prints_what_it_shows(cli, server, tmp_path, monkeypatch):  # noqa: F811
    for south, west in product(range(45, 48), range(6, 9)):
        server.add_srtm(south, west, 900)
    monkeypatch.chdir(tmp_path)
    outputs = {}
    for language, text in blocks("docs/tutorial.md"):
        if language == "sh":
            program, *arguments = shlex.split(text)
            status, out, err = cli(*arguments)
            assert (program, status) == ("coordzone", 0), err
            printed = outputs[text.strip()] = err + out
        elif language == "text":
            assert is_excerpt(text, printed), f"The page has\n{text}\nbut it printed\n{printed}"
        else:
            name = re.match(r"# (\S+)\n", text)
            Path(name[1] if name else FILES[language]).write_text(text, encoding="utf-8")

    downloaded = outputs["coordzone zone mine.toml"]
    assert server.tiles_asked()
    assert (downloaded.count("Warning:"), "SCREENING" in downloaded) == (1, False)
    assert is_excerpt(dict(blocks("README.md"))["text"], outputs["coordzone zone demo"])
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    named = set(re.findall(r"[`/](\w+\.(?:pdf|html|shp|gpkg|tif|qgz|kmz|json))`", page))
    record = json.loads(Path("outputs/demo/run.json").read_text(encoding="utf-8"))
    assert all(Path("outputs/demo", name).stat().st_size for name in (*named, *record["files"]))
    promised = {"zone.geojson", "zone.shp", "violations.geojson", "violations.shp", "radials.csv"}
    promised |= {"margin.tif", "zone.gpkg", "zone.qgz", "report.html", "zone.png", "zone.kmz"}
    assert promised <= set(record["files"])


@pytest.mark.system
def test_the_worked_month_prints_what_it_shows(cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks("docs/sites.md"):
        if language == "sh":
            status, printed, err = cli(*shlex.split(text)[1:])
            assert status == 0, err
        elif language == "text":
            assert is_excerpt(text, printed), f"The page has\n{text}\nbut it printed\n{printed}"
        else:
            assert text == Path("examples/january.csv").read_text("utf-8")
    limits = re.search(r"    (position .*)", (ROOT / "docs/sites.md").read_text("utf-8"))[1]
    assert limits in Path("february/register.csv").read_text("utf-8")


@pytest.mark.system
def test_python_page_runs(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    exec(dict(blocks("docs/python.md"))["python"], {})
    assert "Quarry" in capsys.readouterr().out
    assert Path("outputs/tall/report.html").exists()


def test_references_are_current_and_every_public_name_is_documented():
    undocumented = []
    pages = make_reference.pages(undocumented)
    assert undocumented == []
    outdated = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert outdated == [], "Run python scripts/make_reference.py"


def test_each_code_of_a_warning_is_listed_once_and_is_used():
    page = (ROOT / "docs" / "warnings.md").read_text("utf-8").partition("## Unlikely")[0]
    listed = re.findall(r"`([a-z-]+)`", " ".join(re.findall(r"(?m)^\|[^|]*", page)))
    assert sorted(listed) == sorted(get_args(Code))
    code = "".join(path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py"))
    assert [name for name in listed if code.count(f'"{name}"') < 2] == []


def test_glossary_gives_only_names_that_the_code_uses():
    code = "".join(path.read_text("utf-8") for path in (ROOT / "src").rglob("*.py"))
    names = re.findall(r"`([a-z]\w+)`", (ROOT / "docs" / "glossary.md").read_text("utf-8"))
    assert set(names) - set(re.findall(r"\w+", code)) == set()
