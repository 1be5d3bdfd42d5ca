"""Every command and snippet in the manual is run: a page at a time, in order, in an empty folder.

    ```sh                      commands. Each must exit with 0, or as its comment says: `# exits 1`.
                               One that ends in `&` runs until the page ends.
    ```python                  a program
    ```toml title="a/b.toml"   a file, in any language. With `append`, added to the end of it.
    ```text                    output, or a grammar: not run

The folder holds a copy of the checkout's `firmware` and `examples`. `make` and `pip` commands that set the
project up are run by .ci/run and test_install.py.
"""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from tests.support import ROOT, need_tool

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
SET_UP = re.compile(r"(make (demo|test|test-long|lint|bench)|pip install|\. \.venv|source \.venv)\b")
REAL_TIME = re.compile(r"--live|&$|^(keelrig (run|tune)|pytest) (?!.*lockstep)", re.MULTILINE)
TOOLS = re.compile(r"\b(mosquitto\w*|mbpoll|qemu-system-arm|arm-none-eabi-gcc)\b")


def stop(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGTERM)
    process.wait(60)


def run_command(command, folder, background):
    for tool in TOOLS.findall(command.partition("#")[0]):
        need_tool(tool)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    options = {"cwd": folder, "env": os.environ | {"PATH": path}, "stdin": subprocess.DEVNULL}
    bare = re.sub(r"\s+#.*", "", command)
    if bare.endswith("&"):
        background.callback(stop, subprocess.Popen(["bash", "-c", bare[:-1]], start_new_session=True, **options))
        return
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=600, **options)
    expected = re.search(r"#.*exits (\d+)", command)
    assert done.returncode == (int(expected[1]) if expected else 0), f"{command}\n{done.stdout}\n{done.stderr}"
    assert "Traceback" not in done.stderr


def with_marks(page):
    commands = "".join(body for language, _, body in BLOCK.findall(page.read_text()) if language == "sh")
    paced = REAL_TIME.search(commands.replace("\\\n", ""))
    return pytest.param(page, id=page.stem, marks=[pytest.mark.realtime] if paced else [])


@pytest.mark.long
@pytest.mark.parametrize("page", [with_marks(page) for page in PAGES if "```" in page.read_text()])
def test_page_runs_as_written(page, tmp_path):
    for name in ("firmware", "examples"):
        if (ROOT / name).exists():
            shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("build"))
    with ExitStack() as background:
        for language, info, body in BLOCK.findall(page.read_text()):
            if title := re.search(r'title="([^"]+)"', info):
                (file := tmp_path / title[1]).parent.mkdir(parents=True, exist_ok=True)
                with file.open("a" if info.endswith("append") else "w") as stream:
                    stream.write(f"\n{body}" if info.endswith("append") else body)
            elif language == "python":
                (tmp_path / "snippet.py").write_text(body)
                run_command("python snippet.py", tmp_path, background)
            elif language == "sh":
                for command in body.replace("\\\n", "").splitlines():
                    if command.strip() and not SET_UP.match(command):
                        run_command(command.strip(), tmp_path, background)
            else:
                assert language == "text", f"a {language or 'bare'} block that nothing runs:\n{body}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
