"""What a live run keeps, and what its parts tell each other."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from seistwin.core.errors import InputError, SeistwinError
from seistwin.pipeline.detection import Mask
from seistwin.pipeline.model import Association, BulletinEvent, Origin, Pick
from seistwin.sources.event import Event
from seistwin.synthesis.fault_types import FaultWindow


class StoreUnavailable(SeistwinError):
    """The database does not answer. The same request may work later."""


class Conflict(InputError):
    """A request that is well formed, but at odds with what has already happened."""


class Run(NamedTuple):
    """`fingerprint` stands for the scenario and its files; `scenario` is its YAML."""

    fingerprint: str
    scenario: str
    model_version: int
    start_s: float


class ClockState(NamedTuple):
    """The twin's time was `now_s` when that of the real world was `wall_s`."""

    now_s: float
    wall_s: float
    speed: float = 1.0
    paused: bool = False


class Injection(NamedTuple):
    """An entry of the journal, which extends the scenario."""

    id: str
    what: Event | FaultWindow


class Review(NamedTuple):
    """An analyst's measurement of a detection, made at the twin's `reviewed_s`."""

    reviewed_s: float
    back_azimuth_deg: float
    back_azimuth_uncertainty_deg: float
    slowness_s_per_deg: float
    slowness_uncertainty_s_per_deg: float
    fstat: float | None = None
    band_low_hz: float | None = None
    band_high_hz: float | None = None
    window_start_s: float | None = None
    window_length_s: float | None = None

    def applied_to(self, pick: Pick) -> Pick:
        return replace(
            pick,
            back_azimuth_deg=self.back_azimuth_deg,
            back_azimuth_uncertainty_deg=self.back_azimuth_uncertainty_deg,
            slowness_s_per_deg=self.slowness_s_per_deg,
            slowness_uncertainty_s_per_deg=self.slowness_uncertainty_s_per_deg,
        )


# From an automatic origin, and reviews by the ids of its picks, to an origin with the same picks.
Relocate = Callable[[Origin, Mapping[str, Review]], Origin]


class LiveEvent(NamedTuple):
    """An event of the bulletin. It keeps its id through its revisions, which count from 1.

    With `reviews`, by the ids of its picks, its origin follows them and `automatic` is the pipeline's.
    """

    event: BulletinEvent
    revision: int
    is_final: bool
    automatic: Origin | None = None
    reviews: Mapping[str, Review] = {}


class SignalDetection(NamedTuple):
    pick: Pick
    event_id: str | None = None
    association: Association | None = None
    review: Review | None = None


class Retraction(NamedTuple):
    """A provisional event of the bulletin that further picks did not bear out."""

    event_id: str


class Tidings(NamedTuple):
    """The store's news up to `position`, each item with its own."""

    position: int
    items: list[tuple[int, SignalDetection | LiveEvent | Retraction]]


class Reviewed(NamedTuple):
    """How things stand after a review was given or withdrawn. A repeat is no news."""

    detection: SignalDetection
    event: LiveEvent | None
    is_news: bool


class Findings(NamedTuple):
    """What is stored at one stroke. With it, all that was delivered by `processed_s` has been picked."""

    picks: tuple[Pick, ...] = ()
    masks: tuple[Mask, ...] = ()
    events: tuple[LiveEvent, ...] = ()
    retracted_ids: tuple[str, ...] = ()
    processed_s: float | None = None
