"""Delivered samples as one array, kept for the next view of the same stretch."""

import numpy as np
from numpy.typing import NDArray

from seistwin.core.arrays import Floats
from seistwin.core.cache import ByteCache
from seistwin.live.streams import Stream
from seistwin.live.world import World
from seistwin.server.api.waveforms import indices_of
from seistwin.synthesis.sampling import first_index_from

_BLOCK = 4096  # samples
_KEPT_BYTES = 48 * 2**20


class Recordings:
    """What has been delivered never changes, so a block is kept once all of it has come."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._blocks: ByteCache[NDArray[np.float32]] = ByteCache(_KEPT_BYTES)

    def counts(self, stream: Stream, indices: range, now_s: float) -> Floats:
        """NaN where there is no sample, or none yet. It blocks."""
        rate_hz, epoch = stream.channel.sample_rate_hz, (stream.id, stream.channel.start_s)
        numbers = range(indices.start // _BLOCK, -(-indices.stop // _BLOCK))
        origin, counts = numbers.start * _BLOCK, np.full(len(numbers) * _BLOCK, np.nan)
        blocks, wanted = counts.reshape(-1, _BLOCK), []
        for block, number in zip(blocks, numbers, strict=True):
            if (kept := self._blocks.get((epoch, number))) is None:
                wanted.append(number)
            else:
                block[:] = kept
        if wanted:
            # Half a sample early, so that rounding cannot move a limit across one.
            start_s, end_s = ((each * _BLOCK - 0.5) / rate_hz for each in (wanted[0], wanted[-1] + 1))
            for packet in self._world.delivered(stream, start_s, end_s, now_s):
                held = indices_of(packet)
                counts[held.start - origin : held.stop - origin] = packet.samples
        reached = first_index_from(stream.frontier_s(now_s), rate_hz)
        counts[max(reached - origin, 0) :] = np.nan  # a later request may have filled the cache
        for number in wanted:
            if (number + 1) * _BLOCK <= reached:
                kept = blocks[number - numbers.start].astype(np.float32)
                self._blocks.put((epoch, number), kept, kept.nbytes)
        return counts[indices.start - origin : indices.stop - origin]
