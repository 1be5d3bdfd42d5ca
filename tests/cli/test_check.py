import json

import pytest

from keelrig.errors import InputError
from keelrig.rigs.checking.review import review
from tests.benches import COMMAND, firmware, session
from tests.support import WIDE_BUDGET_FLAGS, keelrig


def test_check_gives_the_load_and_passes_a_shipped_rig():
    done = keelrig("check", "kvlcc2-l7")
    lines = done.stdout.splitlines()
    assert (done.returncode, lines[:2], lines[-1]) == (
        0,
        ["bus can: load 9%", "board steering: emulated"],
        "kvlcc2-l7: ok",
    )


@pytest.mark.parametrize(
    ("settings", "remark"),
    [
        ({"boards.steering.reads.yaw_rate": []}, "unbound inputs: yaw_rate"),
        ({"boards.steering.reads.yaw_rate": []}, 'Sensors.RateOfTurn is unbound, and goes out as "not available"'),
        ({"boards.steering.reads.reset": []}, "it has no reset"),
        ({"boards.steering.reads.mode": []}, "the safe value of steering_mode never goes out"),
        ({"boards.steering.writes.rudder_valve": []}, "no board drives rudder_valve"),
        ({"boards.steering.reads.yaw_rate": [{"at": "Sensors.RateOfTurn", "unit": "deg/min"}]}, "yaw_rate reaches"),
        (
            {"boards.steering.writes.alarm": [], "limits": [{"signal": "steering_alarm", "high": 0}]},
            "the limit on steering_alarm has nothing to judge",
        ),
        ({"buses.can.cycle_ms.Helm": 1000}, "Helm.Valve comes every 1 s, but is stale after 0.5 s"),
    ],
)
def test_remarks(settings, remark):
    assert remark in "\n".join(review(session(settings=settings).rig))


def test_a_missing_program_is_bad_input():
    rig = session().rig
    rig.wiring.boards["steering"].entry.reset_command.append("no-such-relay")
    with pytest.raises(InputError, match="no program 'no-such-relay'"):
        list(review(rig))


@pytest.mark.long
@pytest.mark.realtime
@pytest.mark.parametrize("board", ["reversed", None])
def test_live_says_why(board):
    setting = f"{COMMAND}={json.dumps([firmware(board)])}" if board else "boards.steering.physical=true"
    done = keelrig("check", "kvlcc2-l7", "--live", "--set", setting, *WIDE_BUDGET_FLAGS)
    assert done.returncode == 1
    for words in ("steering: reversed sign", "responds in") if board else ("bus can: silence",):
        assert words in done.stdout
