"""The shared clock's one promise, under any order of changes, lost news and wrong clocks."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from seistwin.cluster.schedule import LEAD_S, Schedule
from seistwin.live.model import ClockState

START_S, WALL_S = 1.7e9, 1.8e9

_steps = st.tuples(
    st.floats(0, 20),
    st.floats(-100, 100),
    st.none() | st.tuples(st.floats(1e-6, 10_000), st.booleans()),
)


def starting(now_s=START_S, speed=1.0):
    return Schedule.starting(ClockState(now_s, WALL_S, speed), 0)


@settings(max_examples=200)
@given(st.lists(_steps, max_size=30))
def test_a_change_takes_effect_after_all_that_any_process_can_have_shown(steps):
    heard, wall_s = [starting()], WALL_S
    for passed_s, skew_s, change in steps:
        wall_s += passed_s
        latest = heard[-1]
        shown_s = max(each.now_s(wall_s + off_s) for each in heard for off_s in (-1e6, 0, 1e6))
        assert latest.horizon_s >= shown_s
        if change:
            heard.append(latest.changed(wall_s + skew_s, *change))
            assert heard[-1].anchor_s >= shown_s
            assert heard[-1].now_s(wall_s + skew_s) >= latest.now_s(wall_s + skew_s) - 0.0011
        else:
            heard.append(latest.renewed(wall_s + skew_s, 0.5) or latest)


@pytest.mark.parametrize("speed", [0.01, 1, 60])
def test_renewed_in_time_it_keeps_its_pace(speed):
    schedule = starting(speed=speed)
    for tick in range(1000):
        schedule = schedule.renewed(wall_s := WALL_S + tick / 10, 0.3) or schedule
        assert schedule.now_s(wall_s) == pytest.approx(START_S + speed * tick / 10, abs=0.0011, rel=0)
        assert schedule.horizon_s <= schedule.now_s(wall_s) + speed * LEAD_S + 0.002


def test_after_a_stall_only_a_run_in_real_time_makes_up_for_it():
    later_s = WALL_S + 3600
    assert starting().now_s(later_s) == START_S
    assert starting().renewed(later_s, 0.3).now_s(later_s) == START_S
    assert starting(WALL_S).renewed(later_s, 0.3).now_s(later_s) == later_s


def test_a_pause_holds_at_the_horizon():
    running = starting(speed=60).renewed(WALL_S, 0.3)
    paused = running.changed(WALL_S + 0.5, 60, True)
    assert [paused.now_s(WALL_S + each) - START_S for each in (0.5, 0.75, 1, 99)] == [30, 45, 60, 60]
    assert paused.renewed(WALL_S + 99, 0.3) is None
