"""The first release, unpacked from git, to measure today's code against."""

import io
import os
import subprocess
import tarfile
from pathlib import Path

COMMIT = "5618645"
ROOT = Path(__file__).parents[1]


def environment() -> dict[str, str]:
    """Return the environment in which ``python -P`` imports that release."""
    folder = ROOT / "outputs" / f"released_{COMMIT}"
    if not folder.is_dir():
        archive = subprocess.check_output(
            ["git", "archive", COMMIT, "sqcopula", "configs"], cwd=ROOT
        )
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder)}
