"""python -m benchmarks [MODULE...]"""

import importlib
import os
import pkgutil
import platform
import sys

import benchmarks

if __name__ == "__main__":
    names = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if not module.name.startswith("_")]
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Figure | Measured | Target | Peer |\n|---|---|---|---|")
    for name in sys.argv[1:] or names:
        for figure in importlib.import_module(f"benchmarks.{name}").measure():
            print(figure, flush=True)
