"""Shares of any valuation, from the values of sets."""

from .exact import prove
from .inquiry import Inquiry
from .local import improve, quick_bounds

__all__ = ["Inquiry", "improve", "prove", "quick_bounds"]
