"""The motion of the ground at any site and time, as sensors put it out."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from seistwin.core.arrays import Floats
from seistwin.core.cache import ByteCache
from seistwin.earth.anomalies import Anomalies
from seistwin.earth.geodesy import EARTH_RADIUS_KM, unit_vector
from seistwin.earth.velocity import VelocityModel
from seistwin.sources.event import Event
from seistwin.sources.source import Source, source_key, source_of
from seistwin.synthesis.analytic import Wavelets
from seistwin.synthesis.noise import add_noise
from seistwin.synthesis.planner import Planner
from seistwin.synthesis.plans import Plans
from seistwin.synthesis.rendering import Job, Renderer, frame_of, longest_lead_s
from seistwin.synthesis.sampling import FINE_MARGIN, Canvas, first_index_from, sampled_at
from seistwin.synthesis.scenario import Scenario
from seistwin.synthesis.sensors import Rig, Site
from seistwin.synthesis.settings import Analytic
from seistwin.synthesis.sizing import Sizer
from seistwin.synthesis.tails import add_tail
from seistwin.synthesis.timeline import Timeline
from seistwin.synthesis.waves import Wave

_HOURS_IN_A_TASK = 27  # a day and its edges, so that each hour is prepared once for all stations
_SAMPLES_PER_LOT = 2**20
_OVERLAP = 32  # samples that the next window's canvas may share with this one
_BYTES_A_SITE = 150_000  # of waves under way, at the default rate of events
_LEAST_BYTES, _MOST_BYTES = 12 * 2**20, 160 * 2**20

_sizer_of = lru_cache(maxsize=4)(Sizer)  # sizing the first hours' events takes seconds


class Ground:
    def __init__(
        self, scenario: Scenario, model: VelocityModel, timeline: Timeline, sites: Sequence[Site]
    ) -> None:
        """`sites` are those that are likely to be asked for, in that order. Any other will do as well."""
        self._scenario, self._model, self._timeline = scenario, model, timeline
        self._expect(sites, 1, _HOURS_IN_A_TASK)

    def keep_ready(self, sites: Sequence[Site], hours: int) -> None:
        """Make room for sites that are all read in turn, within so many hours."""
        self._expect(sites, len(sites), hours)

    def _expect(self, sites: Sequence[Site], site_count: int, hours: int) -> None:
        self._expected = sites, site_count, hours
        self.__dict__.pop("_plans", None)
        room_bytes = max(site_count * _BYTES_A_SITE, _LEAST_BYTES)
        # Too many sites would only push each other's waves out.
        self._unfinished: ByteCache[Floats] = ByteCache(
            room_bytes if room_bytes < _MOST_BYTES else _LEAST_BYTES
        )

    @cached_property
    def _plans(self) -> Plans:
        return Plans(self.planner, self._timeline, self.source, *self._expected)

    @cached_property
    def planner(self) -> Planner:
        scenario, signal = self._scenario, self._scenario.signal
        wavelets = None if signal == "physical" else Wavelets(Analytic() if signal == "analytic" else signal)
        return Planner(self._model, Anomalies(scenario.seed, scenario.earth.heterogeneity), wavelets)

    def moment_magnitude(self, event: Event) -> float:
        if event.magnitude_type == "Mw":
            return event.magnitude
        return _sizer_of(self._model).moment_magnitude(event, source_key(event, self._scenario.seed))

    def source(self, event: Event) -> Source:
        return source_of(event, self.moment_magnitude(event), source_key(event, self._scenario.seed))

    def output(self, site: Site, rig: Rig, indices: range, lateness_s: Floats | None = None) -> Floats:
        """[sensor, sample] before rounding. A sample shows the ground as it was `lateness_s` earlier."""
        # No sample may show an event from before it was injected. Far from it, none would.
        births = {
            event.id: first_index_from(event.time_s, rig.sample_rate_hz)
            for event in self._timeline.injected
            if event.time_s > (indices.start - 1) / rig.sample_rate_hz
            and (
                lateness_s is not None or not self.unheard_for_s(event, site.position_km, rig.sample_rate_hz)
            )
        }
        cuts = sorted({each - indices.start for each in births.values() if each in indices[1:]})
        parts = [
            self._output(
                site,
                rig,
                indices[first:stop],
                None if lateness_s is None else lateness_s[first:stop],
                {name for name, birth in births.items() if birth > indices.start + first},
            )
            for first, stop in pairwise([0, *cuts, len(indices)])
        ]
        return np.concatenate(parts, axis=1) if cuts else parts[0]

    def unheard_for_s(self, event: Event, position_km: Floats, sample_rate_hz: float) -> Floats:
        """For at least so long after its origin, an event and its aftershocks leave places as they were."""
        source_km = (EARTH_RADIUS_KM - event.depth_km) * unit_vector(event.latitude, event.longitude)
        straight_s = np.linalg.norm(position_km - source_km, axis=-1) / self._model.vp_km_s.max()
        delays_s = sum(abs(each.p_s) + abs(each.s_s or each.p_s) for each in self._scenario.earth.delays)
        return np.asarray(
            np.maximum(straight_s - 2 * longest_lead_s(sample_rate_hz) - delays_s, 0)
            * (not event.aftershocks)
        )

    def _output(
        self, site: Site, rig: Rig, indices: range, lateness_s: Floats | None, unborn: set[str | None]
    ) -> Floats:
        if rig.working_rate_hz == rig.sample_rate_hz and lateness_s is None:
            return self._drawn(site, rig, indices.start, len(indices), unborn)
        positions = np.arange(indices.start, indices.stop) * (rig.working_rate_hz / rig.sample_rate_hz)
        if lateness_s is not None:
            positions -= lateness_s * rig.working_rate_hz
        first_index = int(np.floor(positions.min())) - FINE_MARGIN
        count = int(np.ceil(positions.max())) + FINE_MARGIN + 1 - first_index
        return sampled_at(self._drawn(site, rig, first_index, count, unborn), first_index, positions)

    def _drawn(self, site: Site, rig: Rig, first_index: int, count: int, unborn: set[str | None]) -> Floats:
        canvas = Canvas(len(rig.sensors), rig.working_rate_hz, first_index, count)
        add_noise(canvas, site, rig, self._scenario.seed)
        waves = [
            (wave, source)
            for wave, source in self._waves(site, rig, canvas)
            if source.event.id not in unborn and source.event.parent_id not in unborn
        ]
        if not waves:
            return canvas.flattened()
        renderer = Renderer(self.planner, site.position_km, rig)
        for jobs in _in_lots(_jobs(waves, rig, canvas)):
            keys = [
                (job.source.event.id, job.wave.phase, job.wave.is_reverberation, site, rig.key)
                for job in jobs
            ]
            begun = [job.frame.first_index < canvas.span(job.frame.rate_hz).start for job in jobs]
            kept = [
                self._unfinished.take(key) if earlier else None
                for key, earlier in zip(keys, begun, strict=True)
            ]
            missing = [job for job, samples in zip(jobs, kept, strict=True) if samples is None]
            fresh = iter(renderer.render(missing))
            for (_, _, frame), key, samples in zip(jobs, keys, kept, strict=True):
                samples = next(fresh) if samples is None else samples
                if frame.first_index + frame.sample_count > canvas.span(frame.rate_hz).stop - _OVERLAP:
                    own = samples if samples.base is None else samples.copy()
                    self._unfinished.put(key, own, samples.nbytes)  # for the next window
                canvas.add(samples, frame.rate_hz, frame.first_index)
        for wave, source in waves:
            if wave.tail_length_s:
                add_tail(canvas, renderer, wave, source)
        return canvas.flattened()

    def _waves(self, site: Site, rig: Rig, canvas: Canvas) -> Iterator[tuple[Wave, Source]]:
        """Those that may touch a window."""
        (start_s, end_s), lead_s = canvas.reach_s, longest_lead_s(rig.sample_rate_hz)
        return self._plans.touching(site, start_s - 3 * lead_s, end_s + lead_s)


def _jobs(waves: Sequence[tuple[Wave, Source]], rig: Rig, canvas: Canvas) -> Iterator[Job]:
    for wave, source in waves:
        frame = frame_of(wave, source.event.time_s, rig)
        span = canvas.span(frame.rate_hz)
        if span.start - frame.sample_count < frame.first_index < span.stop:
            yield Job(wave, source, frame)


def _in_lots(jobs: Iterator[Job]) -> Iterator[list[Job]]:
    """As many at a time as can be held until it is their turn to be added."""
    lot, samples = [], 0
    for job in jobs:
        lot.append(job)
        samples += job.frame.sample_count
        if samples > _SAMPLES_PER_LOT:
            yield lot
            lot, samples = [], 0
    if lot:
        yield lot
