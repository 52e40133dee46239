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


def outside_folder(variable, contents):
    """Other people's files are not in the repository, so the tests that need them may skip."""
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to a folder of {contents}")
    return Path(os.environ[variable]).resolve()


@pytest.fixture(scope="session")
def corpus():
    """A folder of real radar files, one case a subfolder, with a MANIFEST.tsv."""
    return outside_folder("ASHRADAR_CORPUS", "real radar files")


@pytest.fixture(scope="session")
def faults():
    return outside_folder("ASHRADAR_FAULTS", "radar files with known faults")


@pytest.fixture(scope="session")
def scenes():
    return outside_folder("ASHRADAR_SCENES", "real smoke plumes, storms and clutter")


@pytest.fixture(scope="session")
def reference():
    return outside_folder("ASHRADAR_REFERENCE", "reference tables and soundings")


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
