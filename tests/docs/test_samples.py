"""Every sample in the README and the manual runs, page by page, in a scratch folder that holds a copy of docs/.

A `console` block has `$ command` lines, each followed by its standard output, where `...` stands for anything. With no
output shown it is not compared. A command exits 0 unless its line ends in `# exit N`. A `python` block runs, as a
doctest if it has `>>>`. A block with `title="name"` is only written to that file. `sh` is for what installs something
or starts a server, and `text` for synopses.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support.instances import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-c", command], cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )


def run_console(text, folder):
    for exchange in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, _, shown = exchange.partition("\n")
        done = shell(command, folder)
        expected_exit = re.search(r"# exit (\d+)$", command)
        assert done.returncode == (int(expected_exit[1]) if expected_exit else 0), f"{command}\n{done.stderr}"
        assert not shown or doctest.OutputChecker().check_output(shown, done.stdout, doctest.ELLIPSIS), (
            f"{command}\n{done.stdout}"
        )


def run_python(text, names):
    if ">>>" not in text:
        exec(text, names)
        return
    sample = doctest.DocTestParser().get_doctest(text, names, "sample", None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(sample, clear_globs=False).failed
    names.update(sample.globs)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("^```(console|python)", page.read_text(), re.M)],
    ids=lambda page: page.name,
)
def test_the_samples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, text in BLOCK.findall(page.read_text()):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(text)
        elif language == "console":
            run_console(text, tmp_path)
        elif language == "python":
            run_python(text, names)


def test_the_readmes_first_command_prints_what_it_shows():
    (_, _, install_and_run), (_, _, shown), *_ = BLOCK.findall((ROOT / "README.md").read_text())
    assert shell(install_and_run.rpartition(".venv/bin/")[2], ROOT).stdout == shown


@each_page
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((?!http)([^)]+)\)", BLOCK.sub("", page.read_text()))
    ):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            }


def test_the_papers_page_names_tests_that_exist():
    named = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs" / "paper.md").read_text())
    assert named
    assert [name for name in named if not (ROOT / "tests" / "plugins" / name).exists()] == []
