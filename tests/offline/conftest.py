import subprocess
from pathlib import Path

import pytest

from tests.offline.files import Player


def pytest_collection_modifyitems(items):
    """Node is there wherever a browser is."""
    for item in items:
        if "player" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def player(tmp_path_factory):
    folder, here = tmp_path_factory.mktemp("playback"), Path(__file__).parent
    subprocess.run(["node", "build.mjs", "test/playback.ts", folder], cwd=here.parents[1] / "js", check=True)
    command = ["node", here / "playing.mjs", (folder / "playback.js").rename(folder / "playback.mjs")]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
    ) as process:
        yield Player(process)
