"""The [[screen]] tables of a study file."""

from typing import Self

from pydantic import Field, model_validator

from coordzone.study.strict import Section


class Screen(Section):
    """A wall or a berm on an arc around an antenna, from one azimuth clockwise to another."""

    height_m: float = Field(gt=0, le=300)
    """Of its top, above the ground on which it stands."""
    distance_m: float = Field(ge=0.5, le=10_000)
    from_deg: float = Field(ge=-360, le=360)
    to_deg: float = Field(ge=-360, le=360)

    @model_validator(mode="after")
    def _has_a_length(self) -> Self:
        if self.from_deg == self.to_deg or abs(self.to_deg - self.from_deg) > 360:
            raise ValueError(
                "from_deg and to_deg must differ, by 360 at most. All round is 0 to 360"
            )
        return self

    @property
    def span_deg(self) -> float:
        """The angle that it covers."""
        return (self.to_deg - self.from_deg) % 360 or 360.0

    def __str__(self) -> str:
        where = f"from {self.from_deg:g}° clockwise to {self.to_deg:g}°"
        if self.span_deg == 360:
            where = "all round"
        return f"{self.height_m:g} m high and {self.distance_m:g} m away, {where}"
