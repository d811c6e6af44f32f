"""The markup of the tables that show models."""

from paripassu._exhibits.rounding import Printed as Column
from paripassu._exhibits.to_html import framed as exhibit
from paripassu._exhibits.to_html import table

__all__ = ["Column", "exhibit", "table"]
