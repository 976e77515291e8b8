"""The templates of the reports and of the QGIS files. Every value in them is escaped."""

from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from coordzone.core.errors import listed
from coordzone.export import palette
from coordzone.export.scripts import LEAFLET_CREDIT, leaflet_file, page_script
from coordzone.export.wording import area, headcount, people_cell
from coordzone.zones.rule import IN_WORDS
from coordzone.zones.tiers import dbm, heights, masts_held


def render(template: str, **values: Any) -> str:
    """A file of export/templates, filled in."""
    return _environment().get_template(template).render(values)


def number(value: float, decimals: int = 1, sign: str = "") -> str:
    """With thousands separated and a true minus sign."""
    return f"{value:{sign},.{decimals}f}".replace("-", "−")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("coordzone.export"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["number"] = number
    environment.filters["headcount"] = headcount
    environment.filters["area"] = area
    environment.filters["dbm"] = dbm
    environment.globals |= {
        "heights": heights,
        "listed": listed,
        "masts_held": masts_held,
        "people_cell": people_cell,
        "leaflet_credit": LEAFLET_CREDIT,
        "leaflet_file": leaflet_file,
        "page_script": page_script,
        "palette": palette,
        "rule": IN_WORDS,
    }
    return environment
