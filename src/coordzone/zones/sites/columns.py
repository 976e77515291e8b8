"""The columns that a list of sites can have, with the headers by which they are known."""

from dataclasses import replace

from coordzone.tables import LATITUDE, LONGITUDE, NAME, Column
from coordzone.tables.units import RADIATED
from coordzone.zones.sites import modifiers

CENTRE, LOW_EDGE, HIGH_EDGE = "frequency_mhz", "low_frequency_mhz", "high_frequency_mhz"
BEARING_FROM, BEARING_TO = "bearing_from_deg", "bearing_to_deg"


def _optional(name: str, low: float, high: float, *aliases: str) -> Column:
    return Column(name, required=False, aliases=aliases, low=low, high=high)


def _power(name: str, low: float, high: float, *aliases: str) -> Column:
    extras = ("peak", "max", "maximum", "total", "output", "rf", "sector")
    return replace(
        _optional(name, low, high, *aliases),
        extras=extras,
        quantity="power",
        by_sector=True,
        modifiers=modifiers.OF_POWER,
    )


def _frequency(name: str, *aliases: str) -> Column:
    extras = ("channel", "carrier", "tx", "dl", "downlink", "assigned")
    column = _optional(name, 0.001, 1e9, *aliases)
    return replace(column, extras=extras, modifiers=(modifiers.FURTHER_CHANNEL,))


def _edge_names(*sides: str) -> list[str]:
    """Return the headers of one edge of a channel, from the words for its side."""
    nouns = ("frequency", "freq", "f", "edge", "channel")
    before = [f"{side} {noun}" for side in sides for noun in nouns]
    after = [f"{noun} {side}" for side in sides for noun in nouns]
    return before + after


_CONDUCTED = (
    *("tx power", "conducted power", "total power", "pwr", "puissance", "leistung"),
    *("sendeleistung", "potencia", "potenza", "moc", "мощность", "القدرة", "发射功率"),
)
_EIRP = _power("eirp_dbm", -30, 120, "peak eirp", *RADIATED)
POWERS = (
    replace(_power("power_dbw", -80, 50, *_CONDUCTED), modifiers=modifiers.OF_CONDUCTED_POWER),
    replace(
        _power("power_dbm", -50, 80, *_CONDUCTED),
        meaning="the whole power into the antenna",
        modifiers=modifiers.OF_CONDUCTED_POWER,
    ),
    _power("element_power_dbm", -50, 60, "power per element"),
    # Up to 55, the most that the Radio Regulations allow in dBW, a bare number could be either.
    replace(
        _EIRP,
        extras=(*_EIRP.extras, "power", "radiated", *_CONDUCTED),
        unclear_to=55,
        meaning="the peak e.i.r.p. of the whole channel",
    ),
)
_HEIGHT = replace(
    _optional(
        "height_m",
        1,
        300,
        *("antenna height", "mast height", "height agl", "hgt", "ht", "agl", "hauteur", "höhe"),
        *("antennenhöhe", "altura", "altezza", "hoogte", "wysokość", "výška", "высота"),
        *("высота подвеса", "الارتفاع", "ارتفاع", "ارتفاع الهوائي", "天线高度", "挂高"),
    ),
    extras=("agl", "above", "ground", "level", "uber", "grund", "sol", "anteny", "антенны"),
    quantity="height",
    meaning="the antenna's height above the ground",
    modifiers=modifiers.OF_HEIGHT,
    by_sector=True,
)
_BEARING = _optional(
    "panel_azimuth_deg",
    -360,
    360,
    *("azimuth", "bearing", "antenna azimuth", "az", "azimut", "acimut", "azimute", "azymut"),
    *("true azimuth", "azimuth true", "true bearing", "azimuth deg t", "azimuths", "bearings"),
    *("азимут", "السمت", "方位角"),
)
_TILT = _optional(
    "downtilt_deg", -30, 60, "tilt", "mechanical tilt", "mechanical downtilt", "mech tilt"
)
_BANDWIDTH = replace(
    _optional(
        "bandwidth_mhz",
        0.001,
        5000,
        *("channel bandwidth", "channel width", "channel bw", "ch bw", "cbw", "carrier bw"),
        *("carrier width", "bandbreite", "kanalbreite", "kanalbandbreite", "bandbreedte"),
        *("largeur de bande", "largeur de canal", "largeur du canal", "ancho de banda"),
        *("ancho de canal", "ancho del canal", "anchura de banda", "largura de banda"),
        *("larghezza di banda", "szerokość kanału", "šířka kanálu", "ширина канала"),
        *("ширина полосы", "عرض النطاق", "带宽", "信道带宽", "帯域幅", "대역폭"),
    ),
    extras=("carrier", "rf", "occupied", "necessary", "dl", "downlink"),
    quantity="bandwidth",
    meaning="the width of the channel that the power fills",
    vague_aliases=("channel", "bw", "canal", "kanal"),
    # The widths that base stations use. Not 360, which is a beamwidth, or a band's frequency.
    usual=((5, 200), (400, 400)),
)
_CENTRE = _frequency(
    CENTRE,
    *("centre frequency", "center frequency", "central frequency", "centre freq", "center freq"),
    *("freq", "mittenfrequenz", "frequenz", "fréquence centrale", "fréquence"),
    *("frecuencia central", "frecuencia", "frequenza", "frequência", "frequentie"),
    *("częstotliwość", "kmitočet", "центральная частота", "частота", "التردد", "中心频率", "频率"),
)
_LOW_EDGE = _frequency(LOW_EDGE, *_edge_names("low", "lower", "start", "min", "from", "bottom"))
_HIGH_EDGE = _frequency(HIGH_EDGE, *_edge_names("high", "upper", "end", "stop", "max", "to", "top"))
_APPLICANT = Column(
    "applicant",
    "text",
    required=False,
    aliases=(
        *("applicant name", "licensee", "licence holder", "license holder", "operator"),
        *("operator name", "antragsteller", "betreiber", "demandeur", "titulaire", "opérateur"),
        *("solicitante", "operador", "operatore"),
    ),
    is_carried=True,
)
PANEL = (
    replace(
        _BEARING,
        extras=("sector", "true", "t"),
        quantity="bearing",
        by_sector=True,
        meaning="a sector's bearing clockwise from true north",
    ),
    replace(_TILT, by_sector=True),
    _optional("rows", 1, 64, "array rows"),
    _optional("columns", 1, 64, "array columns", "cols"),
)
COLUMNS = (
    NAME,
    replace(LATITUDE, modifiers=modifiers.OF_POSITION),
    replace(LONGITUDE, modifiers=modifiers.OF_POSITION),
    _HEIGHT,
    *PANEL,
    *POWERS,
    replace(_power("unwanted_dbm_mhz", -150, 60, "unwanted emissions"), by_sector=False),
    Column("preset", "text", required=False),
    _BANDWIDTH,
    _CENTRE,
    _LOW_EDGE,
    _HIGH_EDGE,
    Column("clutter_loss_db", "text", required=False, aliases=("clutter",)),
    _optional("user_distance_sigma_m", 1, 10_000),
    _optional("cell_radius_m", 10, 50_000),
    _optional("user_min_distance_m", 0, 10_000),
    Column("pattern", "text", required=False, aliases=("pattern file",)),
    Column("status", "text", required=False),
    _APPLICANT,
    replace(_optional(BEARING_FROM, 0, 360), by_sector=True),
    replace(_optional(BEARING_TO, 0, 360), by_sector=True),
)
EARLIER_RESULTS = (
    Column("note", "text", required=False, is_carried=True),
    Column("verdict", "text", required=False, is_carried=True),
    Column("doubt", "text", required=False),
    Column("limits", "text", required=False, is_carried=True),
)
"""What is read from a list that an earlier run wrote, so that its doubts and its limits stay."""
RESULTS = (
    *("row", "file", "sheet", "verdict", "margin_db", "required_loss_db", "path_loss_db"),
    *("tvg_margin_db", "exact_margin_db", "reduce_power_db", "turn_to_azimuth_deg"),
    *("lower_to_height_m", "share_percent", "distance_km", "from_station_deg", "peak_gain_dbi"),
    *("station_gain_dbi", "antenna", "remedy", "note", "needs_coordination", "tier"),
    *("separation_km", "headroom_db", "conditions", "priority", "decision", "permitted_eirp_dbm"),
    *("limits", "reason", "screening"),
)
"""The columns of sites.csv that are no inputs. When it is read, they are not the user's own."""
