import json
import re

import pytest

from tests.cli.command import seistwin


@pytest.mark.long
def test_a_real_case_gives_scores_and_a_report_that_stands_alone(real, tmp_path):
    case = real / "regional_california_2019-07-16"
    inputs = [case / "waveforms", "--network", case / "inventory", "--catalog", case / "event.xml"]
    done = seistwin("validate", *inputs, "--out", tmp_path, "--json")
    result = json.loads(done.stdout)
    scores = [result[name] for name in ("phase", "amplitude", "timing", "noise")]
    assert result["overall"] == sum(scores) / 4 > 70
    assert result == json.loads((tmp_path / "validation.json").read_text())
    page = (tmp_path / "report.html").read_text()
    assert {address[:15] for address in re.findall(r'(?:src|href)="([^"]*)"', page)} == {"data:image/png;"}
    for faulty in ("BUCR", "OAKV", "QRDG", "RUSS", "WELL"):
        assert faulty in done.stderr
        assert any(faulty in remark["channel_id"] for remark in result["remarks"])


def test_a_file_in_place_of_the_folder_is_refused_before_any_work(tmp_path):
    (tmp_path / "out").write_text("mine")
    done = seistwin("validate", "nowhere", "--catalog", "nothing", "--out", tmp_path / "out", status=2)
    assert "give a folder" in done.stderr
    assert (tmp_path / "out").read_text() == "mine"
