"""The parts of a cluster that need no broker."""

import subprocess
import sys
from contextlib import closing

import numpy as np
import pytest
from prometheus_client import REGISTRY

from seistwin import Twin
from seistwin.cluster import options
from seistwin.cluster.consumed import ConsumedFeed
from seistwin.cluster.kafka import make_topics
from seistwin.cluster.records import letters
from seistwin.cluster.shards import shards_of
from seistwin.core.errors import InputError
from seistwin.live.model import Conflict, Findings, Retraction, StoreUnavailable
from seistwin.live.store import Store
from seistwin.live.world import World
from tests.cluster import checks
from tests.cluster.services import Kafka
from tests.live.postgres import Postgres, postgres_or_skip
from tests.server.local_run import BEAM_PICK, FALSE, FOUND, STRAY_PICK
from tests.server.running import START_S

_GOOD = {"database": "postgresql://h/d", "kafka": "h:1", "kafka_config": None, "etcd": "h:2", "prefix": "p"}


@pytest.fixture(scope="module")
def world():
    return World(Twin(checks.scenario([60])), 300)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"database": None}, "Give --database"),
        ({"database": "sqlite:///x"}, "Give --database"),
        ({"kafka": "host"}, "HOST:9092"),
        ({"kafka": "h:1,h:99999"}, "HOST:9092"),
        ({"etcd": "http://me:secret@h:1"}, "^--etcd cannot be read. Write it like http://HOST:2379"),
        ({"etcd": "h:port"}, "HOST:2379"),
        ({"prefix": "a/b"}, "--prefix"),
        ({"shards": 0}, "--shards"),
        ({"kafka": None, "kafka_config": "file"}, "Give --kafka"),
    ],
)
def test_bad_flags_are_refused(wrong, message):
    with pytest.raises(InputError, match=message):
        options.services(**_GOOD | {"shards": 1} | wrong)


def test_properties_reach_librdkafka(tmp_path):
    (file := tmp_path / "kafka.properties").write_text("# ours\nsasl.password = a=b\nsecurity.protocol=tin\n")
    services = options.services(
        **_GOOD | {"kafka": Kafka(tmp_path).address, "kafka_config": file, "shards": 1}
    )
    assert services.kafka["sasl.password"] == "a=b" and "a=b" not in repr(services)
    with pytest.raises(InputError, match=r"--kafka-config.*security\.protocol"):
        make_topics(services, 1)


@pytest.mark.parametrize("line", ["sasl.password: secret==", "sasl.password secret=", "stats_cb=secret"])
def test_a_bad_property_is_refused_and_not_repeated(tmp_path, line):
    (file := tmp_path / "kafka.properties").write_text(line)
    given = _GOOD | {"kafka": Kafka(tmp_path).address, "kafka_config": file, "shards": 1}
    with pytest.raises(InputError, match=r"line 1|stats_cb") as refusal:
        make_topics(options.services(**given), 1)
    assert "secret" not in str(refusal.value)


def test_a_single_server_needs_no_extra_and_names_a_missing_one(tmp_path):
    program = (
        "import sys; sys.modules.update(confluent_kafka=None, httpx=None, psycopg=None);"
        "import seistwin.server.serving, seistwin.cli.main as cli; cli.main()"
    )
    command = [sys.executable, "-c", program, "serve", "--kafka", Kafka(tmp_path).address]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, timeout=60)
    assert done.returncode == 2 and "pip install '.[kafka]'" in done.stderr


@pytest.mark.parametrize("count", [1, 3, 100])
def test_shards_hold_each_station_once_and_an_array_whole(world, count):
    shards = shards_of(world, count)
    assert sorted(name for each in shards for name in each) == sorted(world.station_ids)
    assert len(shards) == min(count, 7)
    assert sum(any(name.startswith("XX.R") for name in each) for each in shards) == 1


def test_a_record_that_kafka_lost_is_computed_and_counted(world):
    feed, end_s = ConsumedFeed(world, START_S - 600), START_S + 100
    channel_id = next(each for each in feed.stretches if each.startswith("XX.S5") and each[-1] == "Z")
    feed.take_up([channel_id], START_S)
    records = [each.value for each in letters(world, 0, ["XX.S5"], START_S, end_s)]
    records = [each for each in records if each[15:18] == channel_id[-3:].encode()]
    fates = [feed.add(each) for each in (*records[:7], *records[8:], records[0], b"no record")]
    assert fates == ["taken"] * 39 + ["repeated", "unreadable"]
    feed.now_s = end_s
    before = REGISTRY.get_sample_value("seistwin_recomputed_samples_total", {"stage": "detect"})
    (got,) = feed.read(channel_id, START_S, end_s)
    (wanted,) = world.delivered(feed.streams(channel_id)[0], START_S, end_s, end_s)
    np.testing.assert_array_equal(got.samples, wanted.samples)
    assert REGISTRY.get_sample_value("seistwin_recomputed_samples_total", {"stage": "detect"}) == before + 100


def test_news_lists_a_pick_once_and_an_event_as_it_now_stands(tmp_path):
    with closing(Store.in_folder(tmp_path)) as store:
        store.keeps_news = True
        for _ in range(2):
            store.save(Findings(picks=(BEAM_PICK, STRAY_PICK), events=(FOUND, FALSE)))
        store.save(Findings(retracted_ids=(FALSE.event.id,)))
        position, items = store.news(0)
        beam, stray, found, gone = (news for _, news in items)
        assert (beam.pick, stray.pick, found.event.id) == (BEAM_PICK, STRAY_PICK, FOUND.event.id)
        assert gone == Retraction(FALSE.event.id)
        assert store.news(position) == (store.news_position(), [])


def test_postgresql_refuses_a_second_server_and_a_deposed_associator(tmp_path):
    postgres_or_skip()
    with (
        Postgres(tmp_path) as postgres,
        closing(Store(postgres.url)) as one,
        closing(Store(postgres.url)) as two,
    ):
        one.claim()
        for is_shared in (False, True):
            with pytest.raises(Conflict, match="in use by another server"):
                two.claim(is_shared=is_shared)
        postgres.stop()
        postgres.start()
        one.claim()
        with pytest.raises(Conflict):
            two.claim()
        one.take_over()
        two.take_over()
        for write in (lambda: one.save(Findings(picks=(BEAM_PICK,))), lambda: one.save_note("score", 1)):
            with pytest.raises(StoreUnavailable, match="taken over"):
                write()
        two.save(Findings(picks=(STRAY_PICK,)))
        assert one.is_deposed and [each.pick for each in two.detections()] == [STRAY_PICK]
