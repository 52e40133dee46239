import json
import signal
import socket
import sys

import psutil

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def start_dask(desk, role, *words):
    command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *map(str, words)]
    with (desk.root / f"{role}.log").open("a") as log:
        return desk.launch(command, stdout=log, stderr=log, cwd=desk.root)


def start_cluster(desk, workers):
    card = desk.root / "scheduler.json"
    scheduler = start_dask(desk, "scheduler", "--port", 0, "--scheduler-file", card)
    desk.until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    flags = (address, "--nthreads", 1, "--no-nanny", "--local-directory", desk.root)
    return address, scheduler, [start_dask(desk, "worker", *flags) for _ in range(workers)]


def test_local_workers_give_the_same_files_and_listen_on_loopback_only(desk, reference):
    desk.deliver(0, 1, 3, 4, 5, 6, 7)
    desk.put("crashes.h5", desk.story[0].read_bytes())
    desk.faults = [["open", "crashes.h5", "crash"]]
    process = desk.launch(desk.words("run", "--workers", 2))
    desk.until(desk.grids)
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children()]
    hosts = {each.laddr.ip for member in family for each in member.net_connections()}
    stdout, stderr = process.communicate()
    assert hosts <= {"127.0.0.1"}
    assert (process.returncode, len(stderr.splitlines())) == (1, 1), stderr
    assert stdout.endswith("7 done, 0 skipped, 1 failed\n")
    assert not any(member.is_running() for member in family)

    desk.deliver(2)
    desk("ingest", "--workers", 2, status=1)
    assert desk.results() == reference.results()


def test_a_worker_killed_midway_changes_nothing(desk, reference):
    desk.deliver(*range(8))
    desk.faults = [["os.rename", "T000000Z_polar", "hang once"]]
    address, _, workers = start_cluster(desk, workers=2)
    process = desk.launch(desk.words("run", "--scheduler", address))
    desk.until(lambda: desk.mark.exists() and desk.mark.read_text())
    busy_pid = psutil.Process(int(desk.mark.read_text())).ppid()
    (victim,) = (worker for worker in workers if worker.pid == busy_pid)
    victim.kill()
    stdout, stderr = process.communicate(timeout=90)
    assert (process.returncode, stdout.splitlines()[-1]) == (0, "8 done, 0 skipped, 0 failed"), (
        stderr
    )
    assert desk.results() == reference.results()
    (survivor,) = set(workers) - {victim}
    assert psutil.Process(survivor.pid).children() == []


def test_a_scheduler_that_goes_away_is_one_line(desk, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "3s")
    desk.deliver(0)
    address, scheduler, _ = start_cluster(desk, workers=0)
    process = desk.launch(desk.words("run", "--scheduler", address))
    assert "no workers" in process.stderr.readline()
    scheduler.send_signal(signal.SIGKILL)
    stderr = process.communicate(timeout=90)[1]
    assert (process.returncode, stderr.count("\n")) == (1, 1), stderr
    assert "the cluster failed" in stderr


def test_no_scheduler_is_wrong_usage(desk, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT", "0.3s")
    desk.deliver(0)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        run = desk("run", "--scheduler", f"127.0.0.1:{closed.getsockname()[1]}", status=2)
    (line,) = run.stderr.splitlines()
    assert "no dask scheduler" in line
