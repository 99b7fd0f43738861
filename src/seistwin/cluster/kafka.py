"""The topics, and sending to them so that what was not acknowledged is sent again."""

import logging
import os
import socket
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple, TypeVar

from confluent_kafka import KafkaError, KafkaException, Message, Producer
from confluent_kafka.admin import AdminClient
from confluent_kafka.cimpl import NewTopic

from seistwin.cluster import metrics
from seistwin.cluster.options import Services
from seistwin.cluster.patience import Stopped, Unavailable
from seistwin.core.errors import InputError, notices

Client = TypeVar("Client")

RECORDS = "records"
TOPICS = (RECORDS, "detections", "bulletin", "truth", "health")

_PATIENCE_S = 3.0
_RECENT_S, _MOST_RECENT = 5.0, 10_000  # of each partition's acknowledged letters
_DEFAULTS = {"client.id": f"seistwin-{socket.gethostname()}-{os.getpid()}", "reconnect.backoff.max.ms": 1000}
# Records are padded to 512 bytes, so even Steim2 shrinks.
_SENDING = {"compression.type": "lz4", "linger.ms": 20}
# A message is retried for ever, and none overtakes it. So first copies arrive in order.
_IN_ORDER = {"enable.idempotence": True, "enable.gapless.guarantee": True, "message.timeout.ms": 0}

_log = logging.getLogger("seistwin.librdkafka")
_log.propagate = False  # its errors come to `error_cb` as well, which tells of each once
_log.addHandler(logging.NullHandler())


class Letter(NamedTuple):
    topic: str
    partition: int
    key: str
    value: bytes
    headers: list[tuple[str, str | bytes | None]] | None = None


def topic_name(services: Services, topic: str) -> str:
    return f"{services.prefix}.{topic}"


def client(
    kind: Callable[[dict[str, Any]], Client],
    services: Services,
    defaults: Mapping[str, object],
    fixed: Mapping[str, object],
) -> Client:
    """The user's properties lie over `defaults`, and under `fixed`."""

    def tell(error: KafkaError) -> None:
        if error.code() in (KafkaError._AUTHENTICATION, KafkaError._SSL):
            notices.warning("Kafka: %s. Check --kafka-config.", error.str().partition(" (after ")[0])

    try:
        return kind({**_DEFAULTS, **defaults, **services.kafka, **fixed, "logger": _log, "error_cb": tell})
    except KafkaException as error:
        raise InputError(f"--kafka-config cannot be used: {error.args[0].str()}.") from None
    except (TypeError, ValueError) as error:  # a property that only a program can give, such as a callback
        raise InputError(f"--kafka-config cannot be used: {error}.") from None


def unavailable(services: Services, cause: str) -> Unavailable:
    metrics.UP.labels("kafka").set(0)
    return Unavailable(f"Kafka at {services.kafka['bootstrap.servers']} is unavailable: {cause}.")


def make_topics(services: Services, shard_count: int) -> None:
    """Those that are missing, with the broker's own replication and retention."""
    admin = client(AdminClient, services, {}, {})
    wanted = {topic_name(services, each): shard_count if each == RECORDS else 1 for each in TOPICS}
    try:
        there = admin.list_topics(timeout=_PATIENCE_S).topics
        if new := [NewTopic(name, count, -1) for name, count in wanted.items() if name not in there]:
            for made in admin.create_topics(new, request_timeout=10).values():
                error = made.exception()
                if error and error.args[0].code() != KafkaError.TOPIC_ALREADY_EXISTS:
                    raise error
            there = admin.list_topics(timeout=_PATIENCE_S).topics
    except KafkaException as error:
        admin.poll(0)
        raise unavailable(services, error.args[0].str()) from None
    for name, count in wanted.items():
        if name not in there or not there[name].partitions:
            raise unavailable(services, f"the topic {name} is not yet there")
        if (found := len(there[name].partitions)) < count:
            raise InputError(
                f"The topic {name} has {found} partitions. Give it {count}, or --shards {found}."
            )
    metrics.UP.labels("kafka").set(1)


class Sender:
    """For one thread.

    A broker that has lost letters which it acknowledged refuses the next as out of order. So after any
    refusal, each partition's last few seconds are sent again.
    """

    def __init__(self, services: Services, stop: threading.Event, queue: str) -> None:
        self._services, self._stop, self._depth = services, stop, metrics.QUEUE.labels(queue)
        self._names = {each: topic_name(services, each) for each in TOPICS}
        self._producer, self.is_up = self._connect(), True
        self._recent: dict[tuple[str, int], deque[tuple[float, Letter]]] = defaultdict(
            lambda: deque(maxlen=_MOST_RECENT)
        )
        self._was_refused = False

    def send(self, letters: Iterable[Letter]) -> dict[int, int]:
        """Returns once all are acknowledged, with the offset after the last in each partition.

        While the broker is down it waits. If it raises, any of the letters may have arrived.
        """
        ends: dict[int, int] = {}
        errors: list[KafkaError] = []
        counts, sizes = Counter[str](), Counter[str]()

        def acknowledged(error: KafkaError | None, message: Message) -> None:
            if error:
                errors.append(error)
            else:
                ends[message.partition() or 0] = (message.offset() or 0) + 1

        fresh = list(letters)
        again = [each for kept in self._recent.values() for _, each in kept] if self._was_refused else []
        try:
            for topic, partition, key, value, headers in chain(again, fresh):
                counts[topic] += 1
                sizes[topic] += len(value)
                while True:
                    try:
                        self._producer.produce(
                            self._names[topic],
                            value,
                            key,
                            partition,
                            on_delivery=acknowledged,
                            headers=headers,
                        )
                        break
                    except BufferError:
                        self._drain()
            self._drain()
        except (KafkaException, SystemError) as error:  # a fatal error is raised from within a callback
            cause = error if isinstance(error, KafkaException) else error.__cause__
            if not isinstance(cause, KafkaException):
                raise
            errors.append(cause.args[0])
        self._was_refused = bool(errors)
        if errors:
            metrics.FAILED.inc()
            self._producer, self.is_up = self._connect(), False  # after a fatal error only a new one works
            raise unavailable(self._services, errors[0].str())
        for topic, count in counts.items():
            metrics.SENT.labels(topic).inc(count)
            metrics.SENT_BYTES.labels(topic).inc(sizes[topic])
            self._note(is_up=True)
        self._remember(fresh)
        return ends

    def _remember(self, letters: Iterable[Letter]) -> None:
        now_s = time.monotonic()
        for letter in letters:
            kept = self._recent[letter.topic, letter.partition]
            kept.append((now_s, letter))
            while kept[0][0] < now_s - _RECENT_S:
                kept.popleft()

    def _drain(self) -> None:
        waiting, heard_s = len(self._producer), time.monotonic()
        while left := self._producer.flush(0.25):
            self._depth.set(left)
            if left < waiting:
                waiting, heard_s = left, time.monotonic()
            elif time.monotonic() > heard_s + _PATIENCE_S:
                self._note(is_up=False)
                notices.warning("%s Waiting.", unavailable(self._services, "it acknowledges nothing"))
                if self._stop.is_set():
                    raise Stopped
        self._depth.set(0)

    def _note(self, *, is_up: bool) -> None:
        self.is_up = is_up
        metrics.UP.labels("kafka").set(is_up)

    def _connect(self) -> Producer:
        return client(Producer, self._services, _SENDING, _IN_ORDER)
