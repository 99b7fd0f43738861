"""The built workers and their WebAssembly, in Chromium, against `seistwin.fk` on the same samples."""

import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import obspy
import pytest

import seistwin
from seistwin.earth.geodesy import KM_PER_DEG
from seistwin.live.shapes.common import encoded
from seistwin.pipeline.arrays.geometry import slowness_vector
from seistwin.pipeline.samples import Packet
from seistwin.pipeline.sites import Site
from seistwin.processing.inputs import network_of
from seistwin.server.api.array_waveforms import array_waveforms
from tests.web.browser import watched_page
from tests.web.fk_support import STATIC, open_store, ordered

TAPERS = ("cosine", "hann", "none")
ORIGIN = obspy.UTCDateTime("2024-03-14T00:00:00Z")


class Files(SimpleHTTPRequestHandler):
    """The dashboard's files, and in place of a twin's samples the recording that a test sets."""

    recording = b""

    def __init__(self, *args):
        super().__init__(*args, directory=STATIC.parent)

    def do_GET(self):
        if self.path.startswith("/static/"):
            super().do_GET()
            return
        self.send_response(200)
        self.end_headers()
        self.wfile.write(Files.recording if self.path.startswith("/api/") else b"blank")

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def engine(browser):
    with ThreadingHTTPServer(("127.0.0.1", 0), Files) as files, watched_page(browser) as page:
        threading.Thread(target=files.serve_forever, args=(0.05,), daemon=True).start()
        page.goto(f"http://127.0.0.1:{files.server_port}/")
        open_store(page)
        yield page
        files.shutdown()


@pytest.fixture(scope="module")
def asar():
    """Nineteen short-period elements at 20 Hz and a broadband one at 40 Hz, and a time just before P."""
    event = {"time": str(ORIGIN), "latitude": -5, "longitude": 152, "magnitude": 6}
    twin = seistwin.Twin({"network": "ASAR", "events": [event], "seismicity": {"rate_per_hour": 0}})
    stream = twin.get_waveforms("*", "*", "*", "??Z", ORIGIN + 270, ORIGIN + 380)
    loud = np.abs(stream[0].data) > 0.1 * np.abs(stream[0].data).max()
    return stream, twin.get_stations(), stream[0].times("utcdatetime")[np.argmax(loud)] - 1.007


def both(page, stream, inventory, start, **options):
    """Python's result, and the order that asks the same of the browser."""
    options = {"length": 6, "band": (1, 3), "stations": "*"} | options
    python = seistwin.fk(stream, network=inventory, start=start, **options)
    packets = {}
    for each in stream:
        packet = Packet(each.id, each.stats.starttime.ns, each.stats.sampling_rate, each.data)
        packets.setdefault(each.id, []).append(packet)
    stations = network_of(inventory).during(start.timestamp, start.timestamp + 1).stations
    known = {each.channel_id(one): one for each in stations for one in each.channels}
    site = Site("", "", python.latitude, python.longitude, 0)
    Files.recording = encoded(array_waveforms(site, {id: known[id] for id in sorted(packets)}, packets, True))
    axis = python.slownesses_s_per_deg / KM_PER_DEG
    recipe = {
        "startS": start.timestamp,
        "lengthS": options["length"],
        "band": list(options["band"]),
        "grid": {"stepSPerKm": axis[1] - axis[0], "steps": len(axis) // 2},
        "taper": options.get("taper", "cosine"),
        "channels": list(packets),
    }
    source = {"array": str(hash(Files.recording)), "span": [start.timestamp - 50, start.timestamp + 75]}
    return python, {"kind": "spectrum", "recipe": recipe, "source": source}


def assert_same(page, *args, **options):
    python, order = both(page, *args, **options)
    browser, best = ordered(page, order), python.best
    error = (
        np.abs(np.reshape(browser["values"], python.power.shape) - python.power).max() / python.power.max()
    )
    print(f"largest difference over the peak: {error:.1e}")
    assert error < 1e-4
    assert (browser["used"], browser["leftOut"]) == (list(python.channel_ids), python.left_out)
    wave, vector = browser["wave"], slowness_vector(best.back_azimuth_deg, best.slowness_s_per_deg)
    assert wave["vector"] == pytest.approx(vector, abs=order["recipe"]["grid"]["stepSPerKm"] / 100)
    across_deg = np.degrees(wave["across"] / np.hypot(*vector))
    assert (wave["fstat"], wave["rmsNmS"], wave["along"] * KM_PER_DEG, across_deg) == pytest.approx(
        (
            best.fstat,
            best.beam_rms_nm_s,
            best.slowness_uncertainty_s_per_deg,
            best.back_azimuth_uncertainty_deg,
        ),
        rel=1e-3,
    )
    return python


@pytest.mark.parametrize("taper", TAPERS)
def test_the_spectrum_is_pythons_on_simulated_data_of_mixed_rates_and_responses(engine, asar, taper):
    assert len({each.stats.sampling_rate for each in asar[0]}) == 2
    assert assert_same(engine, *asar, taper=taper).fstat > 20


@pytest.mark.parametrize("taper", TAPERS)
@pytest.mark.parametrize(
    ("start", "length"), [("06:49:52", 10), pytest.param("06:49:46", 25.6, marks=pytest.mark.long)]
)
def test_the_spectrum_is_pythons_on_the_kuril_earthquake_at_graefenberg(engine, real, taper, start, length):
    folder, start = real / "array_grf_1991-12-17", obspy.UTCDateTime(f"1991-12-17T{start}")
    stream = obspy.read(folder / "waveforms.mseed").select(station="GR*").slice(start - 100, start + 130)
    options = {"length": length, "band": (0.5, 1.5), "taper": taper}
    python = assert_same(engine, stream, folder / "inventory.xml", start, **options)
    assert python.back_azimuth_deg == pytest.approx(26.5, abs=4)


def test_unfit_elements_are_left_out_as_python_does(engine, asar):
    stream, inventory, start = asar[0].copy(), *asar[1:]
    stream[0].data[:] = 7
    stream[1].data[round((start + 2 - stream[1].stats.starttime) * 20)] = 2**30
    stream[2].trim(endtime=start - 5)
    gapped = stream.pop(3)
    stream.extend([gapped.slice(endtime=start + 2), gapped.slice(start + 3)])
    assert len(set(assert_same(engine, stream, inventory, start).left_out.values())) == 4


def test_a_band_near_the_nyquist_frequency_and_a_window_of_broken_samples(engine, asar):
    assert_same(engine, *asar, band=(3, 8), length=3.33)


def test_the_beam_is_pythons(engine, asar):
    python, order = both(engine, asar[0].select(channel="SHZ"), *asar[1:])
    trace, vector = python.beam(), slowness_vector(python.back_azimuth_deg, python.slowness_s_per_deg)
    span_s = [trace.stats.starttime.timestamp, trace.stats.endtime.timestamp]
    beam = ordered(engine, order | {"kind": "beam", "vector": list(vector), "span": span_s})
    times_s = np.linspace(0, span_s[1] - span_s[0], len(beam["values"]))
    # The two interpolate differently, and the comparison does so once more.
    assert np.interp(trace.times(), times_s, beam["values"]) == pytest.approx(
        trace.data, abs=0.04 * np.abs(trace.data).max()
    )
    assert beam["wave"]["fstat"] == pytest.approx(python.fstat, rel=1e-3)


def test_urgent_work_overtakes_a_series_and_cancelled_work_is_not_answered(engine, asar):
    _, order = both(engine, *asar)
    open_store(engine)
    ordered(engine, order)
    answered = engine.evaluate(
        """order => new Promise(resolve => {
          const answered = [];
          const place = (ticket, rank) => {
            const recipe = {...order.recipe, startS: order.recipe.startS + ticket / 100};
            store.postMessage({type: "order", order: {...order, recipe}, rank, ticket});
          };
          store.onmessage = ({data}) => answered.push(data.ticket) === 81 && resolve(answered);
          for (let ticket = 1; ticket <= 160; ticket++) place(ticket, 4);
          place(200, 0);
          for (let ticket = 61; ticket <= 140; ticket++) store.postMessage({type: "cancel", ticket});
        })""",
        order,
    )
    assert sorted(answered) == [*range(1, 61), *range(141, 161), 200]
    assert answered.index(200) < 50
