import http.client
import json
from urllib.parse import urlsplit

import pytest
from selenium.webdriver.common.keys import Keys

from tests.support import events, signals, wait_for
from tests.ui.browser import opened, served

NAME = "<script>document.title = 'run'</script>"
TOKEN = "a-token-of-the-users-own"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "a2VlbHJpZyB0ZXN0IGtleQ==",
}
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"


@pytest.mark.long
@pytest.mark.realtime
def test_a_session_on_the_bench(tmp_path):
    (tmp_path / "rig.toml").write_text(f'include = ["keelrig:kvlcc2-l7.toml"]\nname = "{NAME}"')
    with served(tmp_path, "rig.toml") as address, opened(address) as page:
        page.expect("#rig-name", NAME)
        page.click("#start")
        page.expect("#state", "running")
        page.expect("svg[viewBox]:has(polyline)", "pivot point")
        order = page.find("[aria-label=steering_rudder_order]")
        wait_for(order.is_enabled, "the order's field")
        order.send_keys("10", Keys.ENTER)
        page.expect("#events", "steering_rudder_order = 10 deg")

        page.click_text("Gains")
        page.expect("#heading-kp-in-use", "in use: 4")
        page.find("#heading-kp").send_keys("9999")
        page.click("#heading-write")
        page.expect(".q-notification", "kp: expected")
        page.find("#heading-kp").send_keys(Keys.BACKSPACE * 4, "2.5")
        page.click("#heading-write")
        page.expect("#heading-kp-in-use", "in use: 2.5")
        page.click("#heading-step")

        page.click_text("Faults")
        page.click_text("heading:not-available")
        (folder,) = (tmp_path / "logs").iterdir()
        wait_for(lambda: "steering_alarm = 1" in [event["message"] for event in events(folder)], "the board's alarm")
        page.click("#stop")
        page.expect("#state", "aborted")

        page.click_text("Runs")
        page.click_text("Report")
        wait_for(lambda: len(page.driver.window_handles) == 2, "the report's tab")
        loaded = page.driver.execute_script("return performance.getEntriesByType('resource').map(entry => entry.name)")
        assert [name for name in loaded if not name.startswith(address)] == []
        assert page.driver.title == "Keelrig"
        page.driver.switch_to.window(page.driver.window_handles[1])
        page.expect("h1", f"aborted {NAME}: manual")

    changes = [event["message"] for event in events(folder) if event["kind"] == "page"]
    assert changes[:2] == ["set steering_rudder_order = 10 deg", "set steering_set_heading_kp = 2.5"]
    assert ("steering_heading_order" in changes[2], changes[3:]) == (True, ["inject heading:not-available"])
    assert signals(folder)["rudder_angle"].max() > 0.17


def ask(address, path="/", **headers):
    connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=60)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def test_on_loopback_other_origins_and_hosts_are_refused(tmp_path):
    (tmp_path / "report.html").write_text("not a run")
    with served(tmp_path, "kvlcc2-l7") as address:
        assert address.startswith("http://127.0.0.1:")
        assert (ask(address).status, ask(address).headers["X-Frame-Options"]) == (200, "DENY")
        assert ask(address, Host="rebound.example").status == 403
        assert ask(address, Origin="http://other.example").status == 403
        assert ask(address, SOCKET, Origin=address.rstrip("/"), **UPGRADE).status == 101
        assert ask(address, SOCKET, Origin="http://other.example", **UPGRADE).status == 403
        assert ask(address, "/runs/..").status == 404


def test_with_a_token_nothing_is_served_without_it(tmp_path):
    with served(tmp_path, "kvlcc2-l7", KEELRIG_UI_TOKEN=TOKEN) as address:
        assert TOKEN not in address
        assert [ask(address, path).status for path in ("/", "/?token=guess", "/runs/x")] == [403] * 3
        assert ask(address, SOCKET, **UPGRADE).status == 403
        cookie = ask(address, f"/?token={TOKEN}").headers["Set-Cookie"].partition(";")[0]
        assert ask(address, Cookie=cookie).status == 200


def test_anywhere_but_on_loopback_there_is_always_a_token(monkeypatch):
    from keelrig.ui.server import access_token

    monkeypatch.delenv("KEELRIG_UI_TOKEN", raising=False)
    assert [access_token(host) for host in ("127.0.0.1", "localhost", "::1")] == [None] * 3
    assert all(len(access_token(host)) >= 32 for host in ("0.0.0.0", "", "bench.example"))


@pytest.mark.realtime
async def test_a_run_stops_safely_when_its_page_has_gone(tmp_path, monkeypatch):
    from keelrig.hil.children import Child
    from keelrig.hil.remote_process import Job
    from keelrig.rigs import find_rig
    from tests.support import WIDE_BUDGET

    monkeypatch.chdir(tmp_path)
    child = Child("the run", print)
    await child.start(Job.__module__, Job(find_rig("kvlcc2-l7"), WIDE_BUDGET, "manual", {}, {}, "off"))
    folder = tmp_path / (await child.reply())["folder"]
    await child.close(60)
    assert json.loads((folder / "result.json").read_text())["reason"] == "stopped from the bench page"
