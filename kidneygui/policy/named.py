"""The policies that come with the program. None is a programme's official one."""

from typing import NamedTuple


class NamedPolicy(NamedTuple):
    """Each counts transplants, and uses the efficient rule."""

    title: str
    source: str
    cycle_cap: int
    chain_cap: int
    first: tuple[str, ...]


NAMED_POLICIES = {
    "uk": NamedPolicy(
        "United Kingdom",
        "after Manlove and O'Malley (2014)",
        3,
        2,
        ("effective-two-ways", "transplants", "fewest-three-ways", "back-arcs", "uk-score"),
    ),
    "spain": NamedPolicy(
        "Spain",
        "simplified from Biró and others (2021)",
        3,
        3,
        ("transplants", "exchanges", "back-arcs", "highly-sensitized", "score"),
    ),
    "netherlands": NamedPolicy(
        "Netherlands",
        "simplified from Biró and others (2021)",
        4,
        3,
        ("transplants", "same-blood-group", "highly-sensitized", "exchanges"),
    ),
}
