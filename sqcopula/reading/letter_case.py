"""Deciding whether labels that differ only in letter case are the same category."""

import re
from collections import defaultdict
from collections.abc import Mapping


def case_twins(counts: Mapping[str, int]) -> list[list[str]]:
    """Return the groups of labels that differ only in letter case.

    Within each group, the labels are sorted from the most frequent to the least frequent.
    """
    spellings = defaultdict(list)
    for text in sorted(counts, key=lambda text: (-counts[text], text)):
        spellings[text.casefold()].append(text)
    return [twins for twins in spellings.values() if len(twins) > 1]


def is_word(text: str) -> bool:
    """Tell whether ``text`` is an ordinary word, whose letter case carries no meaning.

    "Yes" and "NORTH" are ordinary words. "Aa", "AAbb", "mW" and "pT1" are case-sensitive codes.
    """
    folded = text.casefold()
    usual = text in (text.lower(), text.upper(), text.capitalize(), text.title())
    is_code = re.search(r"\d", folded) or re.fullmatch(r"((.)\2)+", folded)
    return usual and not is_code and (len(set(folded)) > 2 or folded in ("no", "ja", "si", "off"))
