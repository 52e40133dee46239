"""What a user installs, and the names that they may rely on."""

import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

import ashradar

ROOT = Path(__file__).parents[1]
HEAVY = {"numpy", "pyart", "xradar", "xarray", "netCDF4", "h5py", "dask", "matplotlib", "scipy"}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def imports_of(*words):
    command = [sys.executable, "-X", "importtime", *map(str, words)]
    stderr = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    return {line.rpartition("|")[2].strip() for line in stderr.splitlines()}


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_main_job(source, tmp_path, sample_data):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    origin = f"git+{ROOT.as_uri()}" if source == "git" else ROOT
    pip = (sys.executable, "-m", "pip")
    run(*pip, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, origin)

    # The new environment borrows the dependencies, but cannot see the checkout.
    venv.create(tmp_path / "env")
    python = tmp_path / "env" / "bin" / "python"
    run(*pip, "--python", python, "install", "--no-deps", "--no-index", *tmp_path.glob("*.whl"))
    packages = next((tmp_path / "env").glob("lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = run(python, "-c", "import ashlut; print(ashlut.__file__)", cwd=tmp_path).stdout
    assert where.startswith(str(packages))

    command, volume = python.with_name("ashradar"), sorted((sample_data / "volumes").iterdir())[4]
    done = run(command, "run", volume, "-c", sample_data / "site.toml", "-o", "out", cwd=tmp_path)
    assert "eruption" in done.stdout
    run(command, "report", "out", cwd=tmp_path)
    run(command, "init", cwd=tmp_path)
    endings = {path.name.rpartition("_")[2] for path in (tmp_path / "out").rglob("*")}
    assert {"polar.nc", "grid.nc", "quicklook.png", "series.csv", "index.html"} <= endings


def test_help_imports_no_array_library():
    imported = imports_of("-m", "ashradar", "--help")
    assert "click" in imported
    assert not imported & HEAVY


def test_an_odim_volume_needs_neither_pyart_nor_xarray(sample_data):
    volume = str(sorted((sample_data / "volumes").iterdir())[0])
    imported = imports_of("-c", f"import ashradar; ashradar.retrieve({volume!r})")
    assert imported & HEAVY == {"numpy", "netCDF4", "h5py"}


def test_the_public_names_exist():
    promised = "read retrieve Result Volume Sweep Site AshradarError InputError ConfigError"
    promised += " retrieve_sequence SequenceResult"
    assert all(callable(getattr(ashradar, name)) for name in promised.split())
    assert set(ashradar.__all__) == {*promised.split(), "__version__"}
