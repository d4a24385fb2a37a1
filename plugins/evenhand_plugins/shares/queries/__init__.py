"""Shares of any valuation, from the values of sets."""

from evenhand_plugins.shares.queries.exact import prove
from evenhand_plugins.shares.queries.inquiry import Inquiry
from evenhand_plugins.shares.queries.local import improve, quick_bounds

__all__ = ["Inquiry", "improve", "prove", "quick_bounds"]
