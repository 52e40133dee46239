import pytest

from ashradar.readers.quiet import import_pyart, import_quietly


@pytest.fixture(scope="session")
def pyart():
    return import_pyart()


@pytest.fixture(scope="session")
def xradar():
    return import_quietly("xradar")
