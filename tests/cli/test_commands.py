import json
import subprocess
import sys
from importlib.metadata import version

import numpy as np
import obspy
import pytest
from matplotlib.image import imread
from obspy.clients.filesystem.sds import Client
from obspy.io.quakeml.core import _validate as validate_quakeml
from obspy.io.stationxml.core import validate_stationxml

from seistwin.twin import Twin
from tests.cli.command import fingerprints, rows, seistwin, waveforms


@pytest.fixture(scope="module")
def regional(tmp_path_factory):
    folder = tmp_path_factory.mktemp("regional") / "run"
    return folder, seistwin("simulate", "regional", "--out", folder, "--json")


def test_help_imports_no_science():
    code = "import sys, seistwin.cli.main; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert not modules & {"numpy", "obspy", "pydantic", "numba", "matplotlib"}
    assert "--event-rate" in seistwin("simulate", "--help").stdout


def test_version():
    assert seistwin("--version").stdout == f"seistwin {version('seistwin')}\n"


def test_json_is_alone_on_standard_output(regional):
    folder, done = regional
    result = json.loads(done.stdout)
    assert (result["status"], result["stations"], result["events"]) == ("written", 8, 1)
    assert result["samples"] == 8 * 3 * 40 * 600
    assert result["arrivals"] == len(rows(folder / "arrivals.csv"))
    assert "XX.STA001 is XX.ST001" in done.stderr
    assert "100%" in done.stderr


def test_the_folder_has_the_promised_files_and_columns(regional):
    folder, _ = regional
    names = "arrivals.csv events.csv faults.csv manifest.json scenario.yaml stations.xml truth.xml waveforms"
    assert sorted(path.name for path in folder.iterdir()) == names.split()
    for name, columns in {
        "events.csv": "id,type,time,latitude,longitude,depth_km,magnitude,magnitude_type,",
        "arrivals.csv": "event_id,network,station,phase,time,distance_deg,back_azimuth_deg,"
        "slowness_s_per_deg,amplitude_nm,snr,",
    }.items():
        assert (folder / name).read_text().startswith(columns)
    assert validate_stationxml(str(folder / "stations.xml"))[0]
    assert validate_quakeml(str(folder / "truth.xml"))


def test_shortened_codes_agree_across_the_files(regional):
    folder, _ = regional
    inventory = obspy.read_inventory(folder / "stations.xml")
    assert {trace.id for trace in waveforms(folder)} == set(inventory.get_contents()["channels"])
    assert {row["station"] for row in rows(folder / "arrivals.csv")} == {each.code for each in inventory[0]}
    first = inventory.select(station="ST001")[0][0]
    assert (first.latitude, first.longitude, first.site.name) == (35.9275, -106.4572, "STA001")


def test_obspy_finds_the_archive_and_gets_the_ground_motion_back(regional):
    folder, _ = regional
    window = obspy.UTCDateTime(2024, 3, 14), obspy.UTCDateTime(2024, 3, 14, 0, 9)
    (recorded,) = Client(str(folder / "waveforms")).get_waveforms("XX", "ST001", "", "BHZ", *window)
    recorded.remove_response(obspy.read_inventory(folder / "stations.xml"), output="VEL", taper=False)
    (ground,) = Twin("regional").get_waveforms("XX", "STA001", "", "BHZ", *window, units="velocity")
    found, true = (each.filter("bandpass", freqmin=0.1, freqmax=8).data[400:] for each in (recorded, ground))
    assert np.std(found - true) < 0.02 * np.std(true)


def test_the_same_command_on_a_finished_run_does_nothing(regional):
    folder, _ = regional
    before = {path: path.stat().st_mtime_ns for path in (folder, *folder.rglob("*"))}
    assert "Nothing was done" in seistwin("simulate", "regional", "--out", folder).stdout
    assert {path: path.stat().st_mtime_ns for path in (folder, *folder.rglob("*"))} == before


def test_a_shown_scenario_gives_the_same_run(regional, tmp_path):
    (tmp_path / "mine.yaml").write_text(seistwin("scenario", "show", "regional").stdout)
    seistwin("simulate", "mine.yaml", "--out", "run", cwd=tmp_path)
    assert fingerprints(tmp_path / "run") == fingerprints(regional[0])


def test_scenario_list():
    names = [entry["name"] for entry in json.loads(seistwin("scenario", "list", "--json").stdout)]
    assert names == ["global", "regional", "teleseismic", "explosion", "great-earthquake", "bad-day", "demo"]


def test_plot(regional, tmp_path):
    picture = tmp_path / "run.png"
    done = seistwin("plot", regional[0], "--out", picture, "--band", 1, 8, "--component", "n", "--json")
    drawn = json.loads(done.stdout)
    assert drawn["band_hz"] == [1, 8]
    assert drawn["channels"][0] == "XX.ST002..BHN"  # the nearest
    assert imread(picture).std() > 0.05


def test_times():
    arrivals = json.loads(seistwin("times", "--distance", 60, "--depth", 0, "--json").stdout)
    assert arrivals[0] == {
        "phase": "P",
        "time_s": pytest.approx(608.3, abs=0.1),
        "slowness_s_per_deg": pytest.approx(6.88, abs=0.02),
    }
    assert arrivals == sorted(arrivals, key=lambda arrival: arrival["time_s"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("simulate regionl --out run --json", "did you mean regional?"),
        ("simulate --duration [bold]soon[/red] --out run", "'[bold]soon[/red]' cannot be read as a duration"),
        ("simulate regional --format segy --out run", "choose from mseed, mseed3, sac"),
        ("simulate --stations 2000 --duration 366d --format sac --out run", "the disk has"),
        ("times --distance 200 --depth 10", "Give 0 to 180"),
        ("plot . --out run.png", "not a run folder"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(tmp_path, arguments, words):
    done = seistwin(*arguments.split(), status=2, cwd=tmp_path)
    assert done.stdout == ""
    assert len(done.stderr.splitlines()) == 1
    assert words in done.stderr
    assert not list(tmp_path.iterdir())
