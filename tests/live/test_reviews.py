"""Reviews in the store, whatever the associator does meanwhile, and the geometry of relocation."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace

import pytest
from obspy.geodetics import gps2dist_azimuth

from seistwin.live.bus import Bus
from seistwin.live.keeper import Keeper
from seistwin.live.model import Findings, Review, StoreUnavailable
from seistwin.live.relocation import Relocator
from seistwin.live.store import Store
from seistwin.pipeline.model import Association
from tests.live import store_samples
from tests.live.review_samples import PLACE, Arrays
from tests.live.store_samples import START_S, event, pick

server, url, store = store_samples.server, store_samples.url, store_samples.store

A, B, C = pick(5), pick(6), pick(7)


def review(azimuth_deg, slowness_s_per_deg=8.0):
    return Review(START_S, azimuth_deg, 3.0, slowness_s_per_deg, 1.0)


def shifted(origin, reviews):
    """A relocation whose result shows what went into it."""
    turn = sum(each.back_azimuth_deg for each in reviews.values())
    fits = tuple(each._replace(residual_s=turn) for each in origin.associations)
    return replace(origin, time_s=origin.time_s + turn, associations=fits)


def state(store, name):
    live = store.event(name)
    return live.revision, round(live.event.origin.time_s - START_S), set(live.reviews)


def test_a_review_holds_through_all_that_the_associator_does(store):
    def save(*events, retracted=()):
        return store.save(Findings((A, B, C), events=events, retracted_ids=retracted), shifted)

    save()
    assert store.review("absent", review(1), shifted) is None
    assert store.review(A.id, review(10), shifted).event is None
    first = event("E", 0, [A, B])
    assert save(first) == save(first) == store.events()
    assert state(store, "E") == (2, 10, {A.id})
    assert not store.review(A.id, review(10)._replace(reviewed_s=0), shifted).is_news
    done = store.review(A.id, review(20), shifted)
    assert (done.event.automatic, done.detection.association.residual_s) == (first.event.origin, 20)
    assert state(store, "E") == (3, 20, {A.id})

    second = event("E", 100, [A, B, C], 2, True)
    save(second)
    assert save(first) == []
    assert state(store, "E") == (4, 120, {A.id})
    assert store.events(as_found=True) == [second]
    assert [each.event.id for each in store.events(start_s=START_S + 110)] == ["E"]
    assert store.reviewed_revisions(START_S) == {"E": 4}
    assert store.review(A.id, None, shifted).event == second._replace(revision=5)

    store.review(A.id, review(30), shifted)
    assert [each.event.id for each in save(event("F", 200, [A]))] == ["F", "E"]
    assert store.event("E") == event("E", 100, [B, C], 7, True)
    assert state(store, "F") == (2, 230, {A.id})

    save(retracted=("F",))
    assert store.detection(A.id)[1:] == (None, None, review(30))
    save(event("F", 300, [A]))
    assert state(store, "F") == (3, 330, {A.id})

    save(retracted=("E", "F"))
    store.prune(processing_before_s=START_S + 1000, archive_before_s=START_S)
    assert [each.pick for each in store.detections()] == [A]
    store.prune(processing_before_s=START_S + 1000, archive_before_s=START_S + 1000)
    save()
    assert store.detection(A.id).review is None


def test_writers_that_share_only_the_database_agree_on_every_revision(store, url):
    store.save(Findings(events=(event("E", 100, [A, B]),)))

    def associate(own):
        revisions = (Findings(events=(event("E", 100 * n, [A, B], n),)) for n in range(2, 8))
        return [own.save(each, shifted)[0] for each in revisions]

    def analyse(own, chosen):
        return [own.review(chosen.id, review(n), shifted).event for n in range(1, 7)]

    with closing(Store(url)) as second, closing(Store(url)) as third, ThreadPoolExecutor(3) as pool:
        jobs = pool.submit(associate, store), pool.submit(analyse, second, A), pool.submit(analyse, third, B)
        told = [each for job in jobs for each in job.result()]
    assert sorted(each.revision for each in told) == list(range(2, 20))
    assert all(e.event.origin == shifted(e.automatic, e.reviews) for e in told if e.reviews)
    assert state(store, "E") == (19, 712, {A.id, B.id})


def test_a_revision_that_comes_while_the_locator_works_is_not_lost(tmp_path):
    def interrupted(origin, reviews):
        store.save(Findings(events=(event("E", 100, [A, B], 2),)))
        return shifted(origin, reviews)

    with closing(Store.in_folder(tmp_path)) as store:
        store.save(Findings(events=(event("E", 0, [A]),)))
        store.review(A.id, review(10), interrupted)
        assert state(store, "E") == (3, 110, {A.id})


def test_an_outage_tells_of_no_revision_twice(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise StoreUnavailable("It is down.")

    async def run():
        keeper = Keeper(store, bus, shifted)
        with monkeypatch.context() as outage:
            outage.setattr(store, "save", refuse)
            keeper.keep(Findings(events=(event("old", 0, [A], 2), event("new", 0, [B]))))
            keeper.keep(Findings(events=(event("new", 0, [B, C], 2),)))
            await keeper.flush()
        keeper.is_up = True
        await keeper.flush()

    bus, told = Bus(), []
    with closing(Store.in_folder(tmp_path)) as store, bus.listening(told.append):
        store.save(Findings((C,), events=(event("old", 0, [A]),)))
        for each in (A, C):
            store.review(each.id, review(10), shifted)
        asyncio.run(run())
    assert [(each.event.id, each.revision, bool(each.reviews)) for each in told] == [
        ("new", 1, False),
        ("new", 2, False),
        ("old", 3, True),
        ("new", 3, True),
    ]


@pytest.fixture(scope="module")
def arrays():
    return Arrays()


@pytest.fixture(scope="module")
def relocate(arrays):
    return Relocator(arrays.world.network, arrays.world.model)


@pytest.mark.parametrize("turn_deg", [0, 8, -60, 180])
def test_an_event_at_one_array_swings_round_it(arrays, relocate, turn_deg):
    p, s = arrays.pick("MKAR"), arrays.pick("MKAR", "S")
    automatic = arrays.event("E", [p, s]).event.origin
    surface_wave = Association(replace(s, phase="LR", time_s=s.time_s + 400), "LR", 0, 0, 0, 0)
    automatic = replace(automatic, associations=(*automatic.associations, surface_wave))
    wanted_deg = (p.back_azimuth_deg + turn_deg) % 360
    origin = relocate(automatic, {p.id: review(wanted_deg, p.slowness_s_per_deg)})
    distance_km, azimuth_deg = arrays.seen_from("MKAR", origin.latitude, origin.longitude)
    # The ellipsoid's azimuths and lengths differ from the sphere's by a part in 300.
    assert azimuth_deg == pytest.approx(wanted_deg, abs=0.5)
    assert distance_km == pytest.approx(arrays.seen_from("MKAR", *PLACE)[0], rel=0.01)
    assert [each.pick for each in origin.associations] == [p, s, surface_wave.pick]
    assert origin.associations[2].distance_deg == pytest.approx(origin.associations[0].distance_deg)


def test_two_arrays_put_the_event_where_their_bearings_cross(arrays, relocate):
    right = arrays.pick("MKAR")
    wrong = replace(right, back_azimuth_deg=right.back_azimuth_deg + 10)
    automatic = arrays.event("E", [wrong, arrays.pick("ARCES")]).event.origin
    origin = relocate(automatic, {wrong.id: review(right.back_azimuth_deg, right.slowness_s_per_deg)})
    before_m, after_m = (gps2dist_azimuth(*PLACE, e.latitude, e.longitude)[0] for e in (automatic, origin))
    # Ten degrees are 600 km at this distance, and the picks take no account of the Earth's flattening.
    assert before_m > 300e3 and after_m < 60e3


def test_a_reviewed_slowness_tells_apart_phases_that_come_together(arrays, relocate):
    """Some 44 degrees from MKAR, PcP and PP cross. Their slownesses are near 3.5 and 10 s/deg."""
    place = 2.6, 82.3
    core, bounced = (arrays.pick("MKAR", phase, place=place) for phase in ("PcP", "PP"))
    late = replace(core, phase="P", time_s=(core.time_s + bounced.time_s) / 2)
    picks = [arrays.pick(code, phase, place=place) for code in arrays.sites for phase in "PS"]
    automatic = arrays.event("E", [*picks, late]).event.origin
    named = [relocate(automatic, {late.id: review(180, each)}).associations[-1].phase for each in (3.5, 10)]
    assert named == ["PcP", "PP"]
