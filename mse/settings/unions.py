"""How a key that takes a number or a table tells which it was given, so that messages speak only of that one."""

from __future__ import annotations

from pydantic import Discriminator, Tag

NUMBER = Tag("<number>")
TABLE = Tag("<table>")

# A list counts as a number, since it is a grid or has a value for each age. Anything else is told what it should be:
# in the first a reference to a file, and in the second a number.
NUMBER_OR_FILE = Discriminator(lambda given: NUMBER.tag if isinstance(given, int | float | list) else TABLE.tag)
NUMBER_OR_BY_STOCK = Discriminator(lambda given: TABLE.tag if isinstance(given, dict) else NUMBER.tag)
