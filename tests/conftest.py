import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpus():
    """A folder of real radar files, one case a subfolder, with a MANIFEST.tsv."""
    folder = os.environ.get("ASHRADAR_CORPUS")
    if not folder:
        pytest.skip("set ASHRADAR_CORPUS to a folder of real radar files")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def sample_data():
    return Path(__file__).parents[1] / "sample_data"


@pytest.fixture(scope="session")
def cli():
    """Run the real command in its own process."""

    def run(*words, **options):
        command = [sys.executable, "-m", "ashradar", *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    return run
