"""The command line."""


def main() -> None:
    try:
        from evenhand.cli.app import app
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    app(prog_name="evenhand")
