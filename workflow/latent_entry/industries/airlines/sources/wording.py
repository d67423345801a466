"""Lists in warnings."""

from collections.abc import Iterable


def some(names: Iterable[str], most: int = 12, separator: str = ", ") -> str:
    """The first names, and how many more there are."""
    listed = list(names)
    return separator.join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")
