import itertools
import os

import pytest
from hypothesis import settings

from keelrig.api import run
from tests.support import WIDE_BUDGET

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def run_rig(tmp_path):
    """`keelrig.run` into a scratch folder; by default in lockstep, without report or broker."""
    numbers = itertools.count(1)

    def run_rig(rig, plan, **options):
        if options.setdefault("clock", "lockstep") == "realtime":
            options["settings"] = WIDE_BUDGET | options.get("settings", {})
        return run(rig, plan, **{"out": tmp_path / f"run{next(numbers)}", "report": False, "mqtt": "off"} | options)

    return run_rig
