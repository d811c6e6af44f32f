"""Merton and Perold (1993): what the book's assets fall by without each line."""

from paripassu._arrays import Floats
from paripassu._methods.traditional import scaled


def for_assets(without: Floats, assets: float) -> tuple[float, Floats]:
    """The sum of the falls, which is seldom the assets; and the falls scaled to add up to them."""
    falls = assets - without
    return float(falls.sum()), scaled.for_assets(falls, assets)
