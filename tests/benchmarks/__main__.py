"""`python -m tests.benchmarks --datasets FOLDER NAME...` runs `bench_NAME.run(folder)`."""

import argparse
import compileall
import logging
from importlib import import_module
from pathlib import Path

from tests.support import ROOT

NAMES = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*"))

parser = argparse.ArgumentParser(description="Measure accuracy and speed.")
parser.add_argument("--datasets", type=Path, required=True, help="a folder a set, each with runs/")
parser.add_argument("names", nargs="+", choices=[*NAMES, "all"])
arguments = parser.parse_args()
if not arguments.datasets.is_dir():
    parser.error(f"{arguments.datasets} is not a folder: make bench DATASETS=folder")

compileall.compile_dir(ROOT / "peakalign", quiet=1)  # as installing it does
logging.getLogger("peakalign").setLevel("ERROR")
for name in NAMES if "all" in arguments.names else arguments.names:
    print(f"\n# {name}\n", flush=True)
    import_module(f"tests.benchmarks.bench_{name}").run(arguments.datasets.resolve())
