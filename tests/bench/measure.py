"""What the benchmarks in Python share."""

import csv
import subprocess
import tempfile
from pathlib import Path

PROGRAM = Path(__file__).resolve().parents[2] / "build/strandlab"
SCRATCH = tempfile.TemporaryDirectory(prefix="strandlab-bench-")
SAMPLE, RESULT = Path(SCRATCH.name, "sample"), Path(SCRATCH.name, "result")


def measure(*command: object) -> tuple[float, float]:
    """CPU seconds and peak megabytes."""
    report = Path(SCRATCH.name, "time")
    subprocess.run(["time", "-f", "%U %S %M", "-o", report, *map(str, command)], check=True, capture_output=True)
    user, system, kilobytes = map(float, report.read_text().split())
    return user + system, kilobytes / 1024


def strandlab(*words: object, **options: object) -> tuple[float, float]:
    flags = [word for name, value in options.items() for word in ("--" + name.replace("_", "-"), value)]
    return measure(PROGRAM, *words, *flags)


def table(path: Path) -> list[dict[str, str]]:
    with path.open() as lines:
        return list(csv.DictReader(lines, delimiter="\t"))
