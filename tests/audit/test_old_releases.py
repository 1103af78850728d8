"""Every release that an earlier tacflow froze must still open, verify and diff.

The fixtures are cut from a simulated dump. They are never rebuilt: a new format adds another.
"""

import json
import zipfile

import pytest

from helpers import ROOT, result, tacflow


@pytest.fixture(
    params=sorted((ROOT / "tests/fixtures").glob("release-*.zip")), ids=lambda p: p.stem
)
def release(request, tmp_path):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    return next(tmp_path.iterdir())


def test_an_old_release_opens_verifies_and_diffs(release, built):
    assert "files match" in tacflow("verify", release)
    assert "A slip of the pen" in tacflow("trace", release, "--drag", 5516)
    assert tacflow("query", release, "SELECT count(*) AS n FROM ledger", "--csv") == "n\n1222\n"
    found = json.loads(tacflow("diff", release, built, "--json"))
    before, after = (result(run, "hake/tac.json")["unconstrained_t"] for run in (release, built))
    parts = found["tac"]["hake"]["before_limits"]["parts_t"]
    assert sum(parts.values()) == pytest.approx(after - before)
    assert len([name for name in parts if name.endswith(("cpue", "survey"))]) == 8


def test_a_release_from_a_later_format_is_refused(release):
    about = json.loads((release / "release.json").read_text())
    (release / "release.json").write_text(json.dumps(about | {"format_version": 99}))
    assert "Upgrade tacflow" in tacflow("verify", release, ok=False)
