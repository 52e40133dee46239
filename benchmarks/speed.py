"""ashradar and a plain Py-ART script, side by side: `python benchmarks/speed.py`.

Needs ASHRADAR_CORPUS and a quiet Linux machine. Both run as real commands, timed by the wall clock.
"""

import argparse
import compileall
import json
import os
import platform
import shutil
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import psutil

import ashradar
from ashradar.detect.detector import detect_ash
from ashradar.process.steps import estimate_source, prepare_scan, retrieve_plume, write_products
from ashradar.settings.overrides import build_settings
from ashradar.show.quicklook import draw_quicklook
from ashradar.simulate import Radar
from speed_cases import Case, cases, simulated

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_mb: float  # each process's own peak, added up over the tree
    product_mb: float
    stdout: str


def timed(command: list, out: Path) -> Run:
    shutil.rmtree(out, ignore_errors=True)
    peaks_kb: dict[int, int] = {}
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = psutil.Popen(list(map(str, command)), stdout=output, stderr=output)
        while True:
            with suppress(psutil.Error, OSError, IndexError):
                for member in (process, *process.children(recursive=True)):
                    status = Path(f"/proc/{member.pid}/status").read_text()
                    peaks_kb[member.pid] = int(status.split("VmHWM:")[1].split()[0])
            with suppress(psutil.TimeoutExpired):
                code = process.wait(0.04)
                break
        seconds = time.perf_counter() - start
        output.seek(0)
        stdout = output.read()
    if code:
        sys.exit(f"{command[:4]} failed:\n{stdout}")
    size = sum(path.stat().st_size for path in out.rglob("*_*.nc"))
    return Run(seconds, sum(peaks_kb.values()) / 1e3, size / 1e6, stdout)


def ours(inputs: list[Path], out: Path, *flags: str) -> Run:
    command = Path(sys.executable).with_name("ashradar")
    return timed([command, "run", *inputs, "-o", out, "--no-plots", *flags], out)


def script(inputs: list[Path], out: Path) -> Run:
    return timed([sys.executable, HERE / "plain_pyart.py", out, *inputs], out)


def spread(values: list[float]) -> str:
    return f"{median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def our_stages_s(case: Case, paths: list[Path], out: Path) -> dict[str, float]:
    """In this process, with a vent; the first volume warms it up."""
    settings = build_settings(None, {"vent": case.vent, "no_plots": True})
    track, fit_state, laps = None, None, []
    for path in paths:
        clock = [time.perf_counter()]

        def lap(value, clock=clock):
            clock.append(time.perf_counter())
            return value

        scan = lap(prepare_scan(lap(ashradar.read(path)), settings))
        result = lap(retrieve_plume(scan, lap(detect_ash(scan.voxels, track, settings)), settings))
        result = lap(estimate_source(result, fit_state, settings))
        lap(write_products(result, out, settings))
        lap(draw_quicklook(result, out / "quicklook.png"))
        track, fit_state = result.track, result.fit_state
        laps.append([later - earlier for earlier, later in zip(clock, clock[1:], strict=False)])  # noqa: RUF007
    names = ("read", "prepare", "detect", "retrieve and grid", "fit", "write", "quicklook")
    return dict(zip(names, map(median, zip(*laps[1:], strict=True)), strict=True))


def compare(case: Case, scratch: Path, repeats: int) -> tuple[list[str], str]:
    """Table rows for the totals, and one for the stages."""
    paths, out = case.archive(scratch / case.name, 17 if case.is_odim else 7), scratch / "out"
    (scratch / "active.toml").write_text('[output]\nproducts = "active"\n')
    variants = {"no vent": (), "vent": (f"--vent={case.vent}",)}
    if case.is_quiet:
        variants["vent, active"] = (f"--vent={case.vent}", f"--config={scratch / 'active.toml'}")
    cold: dict[str, list[Run]] = {name: [] for name in ("script", *variants)}
    further_s: dict[str, list[float]] = {name: [] for name in cold}
    script_stages = []
    for _ in range(repeats):
        cold["script"].append(script(paths[:1], out))
        lines = script(paths[:4], out).stdout.splitlines()
        script_stages += [json.loads(line) for line in lines if line.startswith("{")][1:]
        for name, flags in variants.items():
            cold[name].append(ours(paths[:1], out, *flags))
            extra_s = ours(paths, out, *flags).seconds - cold[name][-1].seconds
            further_s[name].append(extra_s / (len(paths) - 1))
    further_s["script"] = [sum(stages.values()) for stages in script_stages]

    def figures(name: str) -> tuple[float, float, float]:
        runs = cold[name]
        return (
            median(further_s[name]),
            median(r.seconds for r in runs),
            median(r.peak_mb for r in runs),
        )

    rows, (script_s, script_cold_s, script_mb) = [], figures("script")
    for name, runs in cold.items():
        each_s, cold_s, peak_mb = figures(name)
        rows.append(
            f"| {case.name} | {name} | {spread(further_s[name])} | {script_s / each_s:.1f} "
            f"| {spread([r.seconds for r in runs])} | {script_cold_s / cold_s:.1f} "
            f"| {peak_mb:.0f} | {peak_mb / script_mb:.2f} | {runs[0].product_mb:.1f} |"
        )
    theirs = ", ".join(f"{k} {median(s[k] for s in script_stages):.2f}" for k in script_stages[0])
    own = ", ".join(f"{k} {v:.2f}" for k, v in our_stages_s(case, paths[:7], out).items())
    return rows, f"| {case.name} | {theirs} | {own} |"


def scaling(case: Case, scratch: Path, volumes: int, repeats: int) -> Iterator[str]:
    out, vent = scratch / "out", f"--vent={case.vent}"
    paths = case.archive(scratch / "long", volumes)
    yield f"| {case.name} | Seconds | Peak MB | Ratio |\n|---|---|---|---|"
    for label, flags in (("no vent", ()), ("vent", (vent,))):
        # Taken in turns, so that a slow spell of the machine falls on all three alike.
        kinds = ((paths[: volumes // 10], ()), (paths, ()), (paths, ("--workers=2",)))
        rounds = [[ours(some, out, *flags, *more) for some, more in kinds] for _ in range(repeats)]
        longer = spread([long.seconds / short.seconds for short, long, _ in rounds])
        faster = spread([long.seconds / two.seconds for _, long, two in rounds])
        names = (
            f"{volumes // 10} volumes, {label}",
            f"{volumes} volumes",
            "The same on two workers",
        )
        ratios = ("", f"{longer} times as long", f"{faster} times as fast")
        for name, runs, ratio in zip(names, zip(*rounds, strict=True), ratios, strict=True):
            seconds, peak_mb = median(r.seconds for r in runs), median(r.peak_mb for r in runs)
            yield f"| {name} | {seconds:.1f} | {peak_mb:.0f} | {ratio} |"

    coarse = Radar(gate_m=250, max_range_m=150e3)
    times_s = []
    for radar in (coarse, replace(coarse, gate_m=50, rays=720)):
        erupting = simulated(scratch / f"gates{radar.rays}", radar, scans=4)
        paths = erupting.archive(scratch / f"archive{radar.rays}", 8)
        run = ours(paths, out, f"--vent={erupting.vent}")
        times_s.append(run.seconds)
        gates = len(radar.elevations_deg) * radar.rays * radar.max_range_m / radar.gate_m
        ratio = f"{times_s[1] / times_s[0]:.1f} times as long" if times_s[1:] else ""
        yield (
            f"| 8 simulated volumes of {gates / 1e6:.1f} million gates | {run.seconds:.1f} "
            f"| {run.peak_mb:.0f} | {ratio} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, default=os.environ.get("ASHRADAR_CORPUS"))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--archive", type=int, default=200, help="volumes in the long run; 0 skips it"
    )
    options = parser.parse_args()
    if options.corpus is None:
        parser.error("set ASHRADAR_CORPUS, or give --corpus")
    for folder in (sysconfig.get_path("purelib"), HERE.parent / "lut", HERE.parent / "pipeline"):
        compileall.compile_dir(folder, quiet=2)

    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        chosen, stages = cases(options.corpus, scratch), []
        print("| Case | Run | Each further volume, s | Speed | Cold start, s | Speed ", end="")
        print("| Peak MB | Share | Products, MB |\n" + "|---" * 9 + "|")
        for case in chosen:
            rows, stage_row = compare(case, scratch, options.repeats)
            print(*rows, sep="\n", flush=True)
            stages.append(stage_row)
        print(
            "\n| Case | Script, s | ashradar with a vent, s |\n|---|---|---|", *stages, "", sep="\n"
        )
        for line in (
            scaling(chosen[1], scratch, options.archive, options.repeats) if options.archive else ()
        ):
            print(line, flush=True)


if __name__ == "__main__":
    main()
