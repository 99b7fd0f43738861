"""What `POST /api/fk` takes and gives. The names are those of `seistwin.fk` and `seistwin fk --json`."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, model_validator

from seistwin.core.times import Duration, UtcTime
from seistwin.live.shapes.common import Measured, Time
from seistwin.pipeline.arrays.analysis import Method
from seistwin.pipeline.arrays.beams import BeamKind
from seistwin.pipeline.arrays.spectra import Taper
from seistwin.server.api.patterns import Pattern

LONGEST_S = 600.0
MOST_STEPS = 150  # to each side of zero

_Frequency = Annotated[float, Field(ge=0.01, le=500)]


class FkQuery(BaseModel, extra="forbid", allow_inf_nan=False):
    """A length, band, taper or grid that is left out comes from the settings of the array and the phase."""

    array: str | None = Field(None, max_length=40, description="Its name; or else give channels")
    channels: list[Pattern] = Field([], max_length=100, description="NET.STA.LOC.CHA, with wildcards")
    start: UtcTime
    length: Duration | None = Field(None, ge=0.1, le=LONGEST_S, description="Of a window, in seconds")
    band: tuple[_Frequency, _Frequency] | None = Field(None, description="Low and high, in Hz")
    end: UtcTime | None = Field(None, description="With it, the window slides up to this time")
    step: Duration | None = Field(None, ge=0.01, le=LONGEST_S, description="Half the length if left out")
    method: Method = "bartlett"
    taper: Taper | None = None
    max_slowness_s_per_deg: float | None = Field(None, ge=0.1, le=2000)
    slowness_step_s_per_deg: float | None = Field(None, ge=0.001, le=100)
    phase: str = Field("P", max_length=20)


class FkRequest(FkQuery):
    """With nothing left out."""

    length: Duration
    band: tuple[float, float]
    taper: Taper

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if bool(self.array) == bool(self.channels):
            raise ValueError("give either an array or channels")
        if self.band[0] >= self.band[1]:
            raise ValueError("give the band's low frequency first")
        if self.step and not self.end:
            raise ValueError("a step needs an end")
        if self.span_s[1] < self.span_s[0] + self.length - 1e-6:
            raise ValueError("the end comes before the first window is over")
        return self

    @property
    def span_s(self) -> tuple[float, float]:
        start_s = self.start.timestamp()
        return start_s, self.end.timestamp() if self.end else start_s + self.length


class FkWindow(BaseModel):
    """The strongest plane wave. At zero slowness there is no back azimuth."""

    start: Time
    back_azimuth_deg: Measured = None
    back_azimuth_uncertainty_deg: Measured = None
    slowness_s_per_deg: float
    slowness_uncertainty_s_per_deg: Measured = None
    apparent_velocity_km_s: Measured = None
    fstat: Measured = None
    semblance: Measured = None
    beam_rms_nm_s: Measured = None
    element_count: int


class Spectrum(BaseModel):
    slownesses_s_per_deg: list[float] = Field(description="Of both axes, which point toward the source")
    power: list[list[float]] = Field(description="[north][east], over an element's power")


class Beam(BaseModel):
    start: Time
    sample_rate_hz: float
    units: Literal["nm/s"]
    samples: list[float | None]


class FkReply(FkWindow):
    """The figures, the spectrum and the beams are those of the window with the highest F."""

    length_s: float
    band_hz: tuple[float, float]
    method: Method
    array: str | None = None
    latitude: float
    longitude: float
    aperture_km: float
    max_slowness_s_per_deg: float
    slowness_step_s_per_deg: float
    channels: list[str]
    left_out: dict[str, str] = Field(description="The reason for each channel")
    windows: list[FkWindow]
    spectrum: Spectrum
    beams: dict[BeamKind, Beam]
    notices: list[str]
