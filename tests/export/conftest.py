import logging
from types import SimpleNamespace

import pytest


@pytest.fixture
def export(tmp_path, caplog):
    """The command, in this process. Gives the file and what was said on standard error."""
    from ashradar.cli.export import command

    def run(kind, folder, *words):
        path = tmp_path / f"exported_{kind}{'.nc' if kind in ('qva', 'deposit') else '.txt'}"
        caplog.clear()
        with caplog.at_level(logging.INFO, "ashradar"):
            command([kind, str(folder), "-o", str(path), *map(str, words)], standalone_mode=False)
        return SimpleNamespace(path=path, said=" ".join(caplog.messages))

    return run
