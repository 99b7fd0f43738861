import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from seistwin.formats.miniseed import pack_record
from seistwin.formats.steim import header_of, pack_steps

IDS = "IU.ANMO.00.BHZ", "X.A..BH1"


@settings(max_examples=300)
@given(
    seed=st.integers(0, 2**32),
    bits=st.integers(1, 30),
    rate_and_count=st.sampled_from([(40.0, 100), (100.0, 100), (1.0, 10), (0.1, 1), (80.0, 80)]),
    slot=st.integers(-(10**8), 7 * 10**8),
)
def test_the_records_are_those_of_libmseed(seed, bits, rate_and_count, slot):
    (rate_hz, count), random = rate_and_count, np.random.default_rng(seed)
    limits = 2 ** random.integers(max(bits - 4, 0), bits, (2, 4 * count))
    steps = random.integers(-limits, limits).astype(
        np.int8 if bits <= 8 else np.int16 if bits <= 16 else np.int32
    )
    if bits > 20:  # so that the samples stay within 32 bits
        steps[:, 1::2] = -steps[:, ::2].clip(1 - 2**29)
    before, step_ms = random.integers(-(2**27), 2**27, 2), round(1000 * count / rate_hz)
    samples = (before[:, None] + steps.cumsum(axis=1)).reshape(2, 4, count)
    starts_ms = range(slot * step_ms, (slot + 3) * step_ms, step_ms)
    headers = b"".join(header_of(each, rate_hz, count) for each in IDS)
    assert pack_steps(headers, starts_ms, before, steps, count) == b"".join(
        pack_record(name, start_ms * 10**6, rate_hz, samples[row, 1 + place])
        for place, start_ms in enumerate(starts_ms)
        for row, name in enumerate(IDS)
    )
