"""The files in docker/ cannot be run here, but they must keep up with the commands."""

import json
import re
from pathlib import Path

import yaml

from ashradar.cli import ingest, run

DOCKER = Path(__file__).parents[2] / "docker"
COMPOSE = yaml.safe_load((DOCKER / "compose.yaml").read_text())


def test_the_examples_give_flags_that_the_commands_take(tmp_path):
    def found(name, pattern):
        return re.search(pattern, (DOCKER / name).read_text(), re.MULTILINE)[1]

    for name, inbox, *flags in (
        COMPOSE["services"]["ingest"]["command"],
        COMPOSE["services"]["reprocess"]["command"],
        json.loads(found("Dockerfile", r"^CMD (.*)")),
        found("ashradar.service", r"^ExecStart=\S+ (.*)").split(),
        found("crontab.example", r"ashradar (ingest .*) 2>").split(),
    ):
        command = {"ingest": ingest, "run": run}[name].command
        context = command.make_context(name, [str(tmp_path), *flags])
        assert context.params["out_dir"].parent == Path(inbox).parent


def test_compose_keeps_the_inbox_read_only_and_the_cluster_inside():
    services = dict(COMPOSE["services"])
    assert not any("ports" in service for service in services.values())
    assert any(mount.endswith(":/inbox:ro") for mount in services.pop("ingest")["volumes"])
    for service in services.values():
        assert service["profiles"] == ["dask"]
        assert [COMPOSE["networks"][name]["internal"] for name in service["networks"]] == [True]
