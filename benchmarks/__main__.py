"""python -m benchmarks [MODULE...]"""

import importlib
import os
import pkgutil
import platform
import sys

import psutil

import benchmarks


def stolen_pct(before):
    """A virtual machine shares its host, and its timings are only as good as its neighbours allow."""
    after = psutil.cpu_times()
    return 100 * (getattr(after, "steal", 0) - getattr(before, "steal", 0)) / (sum(after) - sum(before))


if __name__ == "__main__":
    names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if not module.name.startswith("_")]
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Figure | Measured | Target | Peer |\n|---|---|---|---|")
    for name in sys.argv[1:] or names:
        before = psutil.cpu_times()
        for figure in importlib.import_module(f"benchmarks.{name}").measure():
            print(figure, flush=True)
        print(benchmarks.Figure(f"({name}: CPU time that the host stole)", stolen_pct(before), "%"), flush=True)
