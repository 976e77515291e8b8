"""The [criterion] table of a study file."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from coordzone.study.strict import Keyword, Section, keyword


def _short_name(value: Any) -> Any:
    return "line" if keyword(value) in ("spectral-line", "spectral line") else keyword(value)


_Observation = Annotated[Literal["continuum", "line"] | None, BeforeValidator(_short_name)]


class Observing(Section):
    """The one key of [criterion] that must be known before its defaults are."""

    observation: _Observation = None


class Limit(NamedTuple):
    """One criterion: a level, after apportionment, that may be exceeded for a share of the time."""

    name: str
    """'short-term' or 'long-term' where the study has both, and otherwise empty."""
    allowed_dbw: float
    bandwidth_hz: float
    time_percent: float

    def __str__(self) -> str:
        return (
            f"{round(self.allowed_dbw, 2):g} dBW in {bandwidth_text(self.bandwidth_hz)} "
            f"for {self.time_percent:g} % of the time"
        )

    @property
    def governing_text(self) -> str:
        """Words that name it as the one of two that governs. With one criterion they are empty."""
        return f"the {self.name} criterion, {self}" if self.name else ""


class Criterion(Section):
    """The interference that the station tolerates, and the method by which that is tested."""

    level_dbw: float = Field(ge=-260, le=-50)
    bandwidth_hz: float = Field(ge=1, le=5e9)
    time_percent: float = Field(ge=0.001, le=50)
    long_term_level_dbw: float | None = Field(default=None, ge=-260, le=-50)
    long_term_time_percent: float | None = Field(default=None, ge=0.001, le=50)
    i_over_n_db: float | None = Field(default=None, ge=-60, le=60)
    noise_temperature_k: float | None = Field(default=None, ge=1, le=1e6)
    observation: _Observation = None
    apportionment_db: float = Field(default=0.0, ge=0, le=40)
    method: Annotated[Literal["tvg", "exact"], Keyword] = "tvg"

    @model_validator(mode="after")
    def _pairs_are_whole(self) -> Self:
        if (self.long_term_level_dbw is None) != (self.long_term_time_percent is None):
            raise ValueError("give both long_term_level_dbw and long_term_time_percent")
        return self

    @property
    def allowed_dbw(self) -> float:
        """The level after apportionment. Of two, this is the short-term one."""
        return self.level_dbw - self.apportionment_db

    @property
    def limits(self) -> tuple[Limit, ...]:
        """The one or two criteria that must all be met, the short-term one first."""
        first = Limit("", self.allowed_dbw, self.bandwidth_hz, self.time_percent)
        if self.long_term_level_dbw is None or self.long_term_time_percent is None:
            return (first,)
        allowed_dbw = self.long_term_level_dbw - self.apportionment_db
        second = Limit("long-term", allowed_dbw, self.bandwidth_hz, self.long_term_time_percent)
        return first._replace(name="short-term"), second

    def __str__(self) -> str:
        return ", and ".join(map(str, self.limits))


def bandwidth_text(bandwidth_hz: float) -> str:
    """A bandwidth in the unit that suits it."""
    units = ((1e6, "MHz"), (1e3, "kHz"), (1, "Hz"))
    return next(f"{bandwidth_hz / hz:g} {unit}" for hz, unit in units if bandwidth_hz >= hz)
