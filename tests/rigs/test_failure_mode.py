import pytest

from keelrig.errors import InputError
from tests.benches import result_of, session
from tests.support import failed_checks

COMPASS = {
    "orders": "steering_mode=2, steering_heading_order=40deg",
    "fault": "heading:not-available",
    "safe": "steering_alarm=1",
}


@pytest.mark.parametrize(("defects", "verdict"), [({}, "pass"), ({"steering": "no-failsafe"}, "fail")])
@pytest.mark.parametrize("rig", ["kvlcc2-l7", "kvlcc2"])
async def test_the_shipped_cases_catch_a_board_without_a_failsafe(rig, defects, verdict):
    running = session(rig, "acceptance", defects=defects)
    running.cases = [case for case in running.cases if case.name == "failure-mode"]
    async with running:
        await running.run()
    assert [case.verdict for case in running.result.cases] == [verdict] * 4


@pytest.mark.parametrize(
    ("changes", "check", "reason"),
    [
        ({"safe": "steering_alarm<2"}, "working_before_fault", "showed nothing"),
        ({"safe": "steering_alarm=2"}, "reaction_s", "expected steering_alarm=2, found 1"),
        ({"safe": "rudder_angle<1deg", "after_s": 2, "within_s": 1.2}, "reaction_s", "too slow"),
        ({"safe": "rudder_valve<-0.9"}, "unsafe_s", "did not last"),
        ({"recovered": "rudder_command<-5deg"}, "recovery_s", "no recovery"),
    ],
)
async def test_each_check_can_fail(changes, check, reason):
    result = await result_of("kvlcc2-l7", "failure-mode", params=COMPASS | changes)
    assert failed_checks(result) == {check}
    assert reason in result.reason


async def test_recovery_may_need_an_order():
    recovery = {"acknowledge": "steering_heading_order=300deg", "recovered": "rudder_command<-5deg"}
    assert (await result_of("kvlcc2-l7", "failure-mode", params=COMPASS | recovery)).verdict == "pass"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"safe": ""}, "needs a fault and a safe state"),
        ({"fault": "heading:freeze@3"}, "takes no times"),
        ({"fault": "heading:melt"}, "unknown fault of heading"),
        ({"safe": "steering_alarn=1"}, "Did you mean 'steering_alarm'"),
        ({"safe": "steering_alarm"}, "one of < = >"),
        ({"orders": "rudder_valve=1"}, "cannot be set"),
        ({"orders": "steering_mode>1"}, "expected NAME=VALUE"),
        ({"start": "rest"}, "starts under-way"),
    ],
)
def test_a_bad_case_is_refused_before_anything_starts(changes, message):
    with pytest.raises(InputError, match=message):
        session("kvlcc2-l7", "failure-mode", params=COMPASS | changes)
