import numpy as np
import pytest

from seistwin import Twin
from seistwin.live.pieces import Loose, pieces_of, segments_in
from seistwin.synthesis.records import Segment

TIMES_S = np.arange(2400) / 40


@pytest.mark.parametrize(
    ("hiss", "swell", "bytes_a_sample"),
    [(30, 0, 1), (20, 1e5, 1), (10, 1e6, 1), (3000, 0, 2), (1e8, 0, 4), (2e9, 0, None)],
)
def test_samples_come_back_from_the_least_room(hiss, swell, bytes_a_sample):
    channels = Twin("regional").network.stations[0].channels
    noise = np.random.default_rng(0).uniform(-hiss, hiss, (len(channels), len(TIMES_S)))
    samples = (noise + swell * np.sin(2 * np.pi * TIMES_S / 20 + 1)).astype(np.int32)
    segments = [Segment(each, 0, 0, row) for each, row in zip(channels, samples, strict=True)]
    pieces = pieces_of(segments, len(channels), 0, 60)
    assert [None if isinstance(each, Loose) else each.held.itemsize for each in pieces] == [
        bytes_a_sample
    ] * 3
    for channel, row in zip(channels, samples, strict=True):
        found = [each.samples for piece in pieces for each in segments_in(piece, channels, channel)]
        np.testing.assert_array_equal(np.concatenate(found), row)
