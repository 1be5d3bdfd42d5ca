"""The wheel, in an environment of its own that its user cannot write to, with no extras."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import ROOT, free_port, need_tool


def call(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


@pytest.mark.long
def test_the_wheel_runs_outside_the_checkout(tmp_path):
    environment, home = tmp_path / "environment", tmp_path / "home"
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    call(*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT, check=True)
    call(sys.executable, "-m", "venv", "--without-pip", environment, check=True)
    install = ["install", "--no-compile", "-c", ROOT / "constraints.txt", *tmp_path.glob("keelrig-*.whl")]
    call(*pip, "--python", environment / "bin" / "python", *install, check=True)
    call("chmod", "-R", "a-w", environment, check=True)
    home.mkdir()
    # root writes anywhere, until it gives up that capability
    as_user = [need_tool("setpriv"), "--bounding-set=-dac_override"] if os.geteuid() == 0 else []

    def keelrig(*arguments):
        variables = {"HOME": str(home), "PATH": os.defpath, "PYTHONPYCACHEPREFIX": str(home / "bytecode")}
        return call(*as_user, environment / "bin" / "keelrig", *arguments, cwd=home, env=variables)

    try:
        done = keelrig("run", "kvlcc2-l7", "zigzag", "--clock", "lockstep", "--out", "run")
        assert done.returncode == 0, done.stderr
        assert json.loads((home / "run" / "result.json").read_text())["verdict"] == "pass"
        assert (home / "run" / "report.html").exists()
        assert list(environment.rglob("*.nbi")) == []
        for extra, arguments in {
            "ui": ["ui"],
            "export": ["export", "run", "--format", "mcap"],
            "cluster": [
                "sweep",
                "kvlcc2-l7",
                "zigzag",
                "--vary",
                "angle_deg=10,20",
                "--cluster",
                f"127.0.0.1:{free_port()}",
            ],
        }.items():
            done = keelrig(*arguments)
            assert (done.returncode, f"pip install '.[{extra}]'" in done.stderr) == (2, True), done.stderr
    finally:
        call("chmod", "-R", "u+w", environment)
        call("rm", "-rf", environment)
