"""Running the command line, in this process or as a user would."""

import sys

from typer.testing import CliRunner

from evenhand.cli.app import app

COMMAND = [sys.executable, "-m", "evenhand"]


def invoke(*arguments):
    """In this process. The answer has `exit_code`, `stdout` and `stderr`."""
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
