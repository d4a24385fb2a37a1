import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"
SAMPLE = DOCS / "examples" / "evenhand-timetable"


def test_the_tutorial_builds_the_sample_package():
    tutorial = (DOCS / "guides" / "valuation-plugin.md").read_text()
    blocks = dict(re.findall(r'^```\w+ title="(.+?)"\n(.*?)^```$', tutorial, re.MULTILINE | re.DOTALL))
    patterns = ("*.toml", "*.yaml", "evenhand_timetable/*.py", "tests/*.py")
    files = (path for pattern in patterns for path in SAMPLE.glob(pattern))
    assert blocks == {path.relative_to(SAMPLE).as_posix(): path.read_text() for path in files}
