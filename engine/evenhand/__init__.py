"""Fair division of indivisible goods: every agent's maximin share, with the fewest copies, verified."""

import importlib.util
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evenhand._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        """Load the API on first use, so that the command line can prepare for the long imports."""
        if name == "__all__" or not (name.startswith("_") or importlib.util.find_spec(f"evenhand.{name}")):
            public = importlib.import_module("evenhand._public")
            globals().update({each: getattr(public, each) for each in ("__all__", *public.__all__)})
        if name not in globals():
            raise AttributeError(f"module 'evenhand' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return list(__getattr__("__all__"))
