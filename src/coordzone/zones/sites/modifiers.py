"""What an unread column of a list may do to a site's position, height, power or channel.

A header is matched as its words in lower case, with single spaces. The planner's page goes by the
same patterns.
"""

from coordzone.tables.columns import Modifier

_NOT_ZERO = r"[1-9]"
_HEIGHT = r"\b(?:height|hgt|ht|h|altitude|alt|elevation|z|vertical|hohen?|hauteur|altura|altezza)"
_POWER = r"\b(?:power|pwr|ei?rp)"
_KIND = r"(?:type|typ|tipo|ref\w*|datum|mode|basis|bezug|system|(?:from|above|relative|to)$)\b"
_OF_THE_GROUND = r"\b(?:site|ground|terrain|building|structure)\b"

OFFSET = Modifier(
    "row-in-doubt",
    "was not read, and may move, raise or strengthen the antenna",
    "Add it to the value that it changes, and remove it",
    header=r"\b(?:offset|shift|displacement|versatz|decalage|boost|extension"
    r"|d ?[xyz]|delta [xyzh])\b",
    cell=_NOT_ZERO,
    unless=r"freq|[kmg]hz|carrier|guard|arfcn|time|utc|ssb|prach|cell individual|phone|tel\b",
)
HEIGHT_FROM_ELSEWHERE = Modifier(
    "height-in-doubt",
    "says that its height is not above the ground",
    "Work out the antenna's height above the ground, and write AGL there",
    header=rf"{_HEIGHT}|^{_KIND}$|^units?$",
    cell=r"^\W*(?:m\W*)?(?:a\W?m?\W?s\W?l|msl|n\W?h?n|haat|absolute|sea( level)?|wgs\W?84|roof\w*"
    r"|(?:above|over)\W+(?:the\W+)?(?:mean\W+)?(?:sea|roof|building|average).*)\W*$",
    unless=_OF_THE_GROUND,
    is_certain=True,
)
HEIGHT_REFERENCE = Modifier(
    "height-in-doubt",
    "was not read, and may say that its height is not above the ground",
    "Work out the antenna's height above the ground, and write AGL there",
    header=rf"{_HEIGHT} ?(?:relative )?{_KIND}|\b{_KIND} (?:of |de |d )?{_HEIGHT}\b",
    cell=r"^(?!\W*(?:m\W*)?(?:a\W?g\W?l|(?:above|over|relative\W?to)?\W*(?:the\W+)?ground.*)\W*$).",
    unless=_OF_THE_GROUND,
)
POWER_REFERENCE = Modifier(
    "power-in-doubt",
    "was not read, and may say that its power is that of a part of the channel or of the antenna",
    "State the bandwidth in the power's unit, as in dBm/10 MHz, or work out the whole power, and "
    "remove this column",
    header=rf"\b(?:ref\w*|meas\w*|resolution|power|pwr|ei?rp) (?:bw|band ?width)|\brbw\b"
    rf"|{_POWER} ?(?:{_KIND}|per\b)",
    cell=r"^(?!\W*(?:e\W?i\W?r\W?p|total|peak|max\w*|per\W+(?:channel|carrier|sector))\W*$).",
    unless=r"supply|source",
)
POWER_OF_A_PART = POWER_REFERENCE._replace(
    header=r"",
    cell=r"\bper\W+(?:[\d.]+\W*)?(?:[km]?hz|port|branch|chain|sub\W?carrier|re|p?rb|element|polari)"
    r"|db[mw]\W*/\W*[\d.]*\W*[km]?hz|^psd$",
    unless=r"price|cost|fee",
)
PORTS = Modifier(
    "power-in-doubt",
    "was not read, and may say that the power is that of one port of several",
    "Work out the whole power into the antenna, and remove this column",
    header=r"\b(?:ports|branches|chains|mimo|txrx|trxs?|(?:n|no|num|number|nb)(?: of)? tx)\b",
    cell=r"[2-9]|\d\d",
)
GAIN = Modifier(
    "power-in-doubt",
    "was not read, and the power went into the study's antenna",
    "If it holds the antenna's gain, add that to the power and give the sum as eirp_dbm instead",
    header=r"gain|gewinn|ganancia|ganho|guadagno|zysk|zisk|kazanc|усилени|كسب|增益"
    r"|\b(?:db[id]|g db|ei?rp)\b",
    cell=r"",
    unless=r"^(?:peak|station) gain dbi$|^permitted eirp",  # those of our own results
)
FURTHER_CHANNEL = Modifier(
    "frequency-in-doubt",
    "was not read, and may hold another channel",
    "Give each channel a row of its own",
    header=r"freq|frecuenc|czestotl|частот|频率|arfcn",
    cell=r"\d",
    unless=r"band|range|^rx|rx$|receive|uplink|^ul|backhaul|toler|unit",
)

OF_POSITION = (OFFSET,)
OF_HEIGHT = HEIGHT_FROM_ELSEWHERE, HEIGHT_REFERENCE
OF_POWER = POWER_REFERENCE, POWER_OF_A_PART
OF_CONDUCTED_POWER = *OF_POWER, PORTS, GAIN
