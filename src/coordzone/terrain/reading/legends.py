"""The classes of the usual land-cover products, and the clutter height of each.

Forest and suburban ground take the heights that ITU-R P.452-18 gives them. Open ground, wetland
and water have none.
"""

from typing import NamedTuple

_FOREST_M, _SUBURBAN_M = 15.0, 10.0


class Legend(NamedTuple):
    """A product's name, and the name and the height of each of its classes."""

    title: str
    classes: dict[int, tuple[str, float]]


def _legend(title: str, built: list[int], forest: list[int], **bare: list[int]) -> Legend:
    classes = {code: (name.replace("_", " "), 0.0) for name in bare for code in bare[name]}
    classes |= dict.fromkeys(built, ("built-up", _SUBURBAN_M))
    return Legend(title, classes | dict.fromkeys(forest, ("forest", _FOREST_M)))


# CORINE's rasters number its 44 classes in this order, from 1.
_CORINE = [
    *(111, 112, 121, 122, 123, 124, 131, 132, 133, 141, 142, 211, 212, 213, 221, 222, 223, 231),
    *(241, 242, 243, 244, 311, 312, 313, 321, 322, 323, 324, 331, 332, 333, 334, 335, 411, 412),
    *(421, 422, 423, 511, 512, 521, 522, 523),
]


def _corine(low: int, high: int) -> list[int]:
    return [n for pair in enumerate(_CORINE, 1) if low <= pair[1] <= high for n in pair]


LEGENDS = {
    "worldcover": _legend(
        "ESA WorldCover",
        built=[50],
        forest=[10, 95],
        open_ground=[20, 30, 60, 70, 100],
        farmland=[40],
        water=[80],
        wetland=[90],
    ),
    "nlcd": _legend(
        "NLCD",
        built=[22, 23, 24],
        forest=[41, 42, 43],
        open_ground=[12, 21, 31, 51, 52, 71, 72, 73, 74],
        farmland=[81, 82],
        water=[11],
        wetland=[90, 95],
        unknown=[127, 250],
    ),
    "corine": _legend(
        "CORINE",
        built=_corine(111, 121),
        forest=_corine(311, 313),
        open_ground=_corine(122, 142) + _corine(321, 335),
        farmland=_corine(211, 244),
        water=_corine(511, 523),
        wetland=_corine(411, 423),
        unknown=[48, 990, 995, 999],
    ),
}
