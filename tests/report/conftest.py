import functools

import pytest

from helpers import tacflow


@pytest.fixture(scope="session")
def example(tmp_path_factory):
    """Gives a finished run of an example. Tests must not change it."""

    @functools.cache
    def finished(name):
        folder = tmp_path_factory.mktemp("report") / f"Verslag {name} é"
        tacflow("init", folder, "--example", name)
        tacflow("run", folder)
        return folder

    return finished
