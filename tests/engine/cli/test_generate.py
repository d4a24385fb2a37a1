import json

import pytest
from typer.testing import CliRunner

import evenhand
from evenhand.cli.app import app
from evenhand.run.digest import digest


def generate(*arguments):
    return CliRunner().invoke(app, ["generate", *map(str, arguments)])


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".yaml", ".json"])
def test_the_file_holds_what_python_generates(tmp_path, suffix):
    path = tmp_path / f"instance{suffix}"
    run = generate("planted", "--agents", 3, "--goods", 8, "--seed", 5, "--set", "share=60", "-o", path)
    assert (run.exit_code, run.stdout) == (0, "")
    assert ("partitions" in run.stderr) == (suffix in (".csv", ".tsv"))
    expected = evenhand.read_instance(evenhand.generate("planted", 3, 8, seed=5, share=60))
    assert digest(evenhand.read_instance(path)) == digest(expected)


def test_without_a_file_it_goes_to_standard_output():
    assert generate("xos-cube", "--agents", 2).stdout.startswith("goods: [g11, g12, g21, g22]\n")
    assert generate("no-mms", "--agents", 3, "--format", "csv").stdout.splitlines()[1].startswith("a1,1,16,")
    assert len(json.loads(generate("points", "--agents", 5, "--format", "json").stdout)["agents"]) == 5


@pytest.mark.parametrize(
    ("arguments", "name", "message"),
    [
        (["plnted", "--agents", 2], "old.yaml", "Did you mean 'planted'"),
        (["xos-cube", "--agents", 12], "old.yaml", "too large to build"),
        (["xos-cube", "--agents", 2], "old.csv", "write a .yaml file"),
        (["uniform", "--agents", 0], "old.csv", "--agents"),
        (["uniform", "--agents", 2], "old.xlsx", "the choices are .csv"),
        (["uniform", "--agents", 2, "--format", "xml"], "old.csv", "unknown format"),
        (["uniform", "--agents", 2, "--set", "low=few"], "old.csv", "--set low: 'few' is not a number"),
        (["uniform", "--agents", 2, "--set", "seed=1"], "old.csv", "give it as --seed"),
    ],
)
def test_a_refusal_leaves_the_old_file_alone(tmp_path, arguments, name, message):
    path = tmp_path / name
    path.write_text("precious")
    run = generate(*arguments, "-o", path)
    assert run.exit_code == 2
    assert message in run.stderr
    assert path.read_text() == "precious"
