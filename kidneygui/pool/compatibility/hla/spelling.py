"""From one name, as people spell it, to the antigen or allele that it means."""

import re

from kidneygui.pool.compatibility.hla.facts import built_in_facts
from kidneygui.pool.compatibility.hla.names import (
    GENE_LOCUS,
    LETTERED_LOCI,
    Allele,
    Antigen,
    Locus,
    Name,
    antigen_named,
)

PREFIX_GENE = {
    **{gene: gene for gene in GENE_LOCUS},
    "AW": "A",
    "BW": "B",
    "CW": "C",
    "DQA": "DQA1",
    "DPA": "DPA1",
    **{locus + ending: locus + "B1" for locus in ("DR", "DQ", "DP") for ending in ("", "W", "B")},
}
"""Each way to begin a name, in capitals, and the gene that it stands for."""

PREFIX = "|".join(sorted(PREFIX_GENE, key=len, reverse=True))

_NAME = re.compile(rf"({PREFIX})[-_:]?(\*?[0-9].*)")
_NUMBER = re.compile(r"(\*?)([0-9]{1,4}(?::[0-9]{1,4}){0,3}|[0-9]{5,8})(:XX|[NLSQCAGP]?)")
_LIKE_2026 = re.compile(r"(?:A|B|CW?|DR|DPB)[0-9]{4}|(?:DP[AB]|DQA)[0-9]{2}")
_LAST_DP_GROUP = 2999
_OVERFLOW_GROUPS = {("A", 92): 2, ("B", 95): 15}
"""Until 2010 the hundredth allele of A*02 and of B*15 began a new first field: A*9201 is A*02:101."""


def read_name(text: str) -> Name | None:
    """None for a name that does not exist: a slip such as B99 must not pass for an antibody that meets nobody."""
    text = text.upper()
    if text in ("DRB3", "DRB4", "DRB5"):
        return Allele(text, (1,)).namesake
    if text in PREFIX_GENE or not (found := _NAME.fullmatch(text)):
        return None
    prefix, number = found.groups()
    # DRB15 and DQB10602 differ in whether the 1 belongs to the gene.
    is_unclear = prefix[-1].isdigit() and number.isdigit() and len(number) % 2
    name = None if is_unclear else read_number(prefix, number)
    if _LIKE_2026.fullmatch(text) and (antigen := antigen_named(text)) and antigen.of_2026:
        # A later table may name more antigens like these, so the spelling is kept. It counts as the allele too.
        is_namesake = (name.namesake if isinstance(name, Antigen) else name) == antigen.namesake
        return antigen if is_namesake or antigen in built_in_facts().antigens else name
    return name


def read_number(prefix: str, text: str) -> Name | None:
    """The part after the locus: 2, 02, *02, 02:01, *0201, 24:09N."""
    if not (found := _NUMBER.fullmatch(text.upper())):
        return None
    star, digits, suffix = found.groups()
    gene = PREFIX_GENE[prefix]
    if not (star or suffix or ":" in digits) and (antigen := _antigen(prefix, digits)):
        return antigen
    if ":" in digits:
        fields = tuple(map(int, digits.split(":")))
    elif len(digits) in (5, 7):
        return _of_odd_length(gene, digits, suffix) if star else None
    elif len(digits) >= 4:
        fields = tuple(int(digits[start : start + 2]) for start in range(0, len(digits), 2))
    elif gene == "DPB1" and not star:
        return Allele(gene, divmod(int(digits), 100)) if digits in ("401", "402") and not suffix else None
    else:
        fields = (int(digits),)
    if len(fields) > 1 and (first := _OVERFLOW_GROUPS.get((gene, fields[0]))):
        fields = (first, 100 + fields[1], *fields[2:])
    allele, facts = Allele(gene, fields, "" if suffix == ":XX" else suffix), built_in_facts()
    exists = fields[0] <= _LAST_DP_GROUP if gene == "DPB1" else allele.group in facts.groups or allele in facts.renamed
    return allele if exists and all(fields) and not (allele.is_group and allele.suffix) else None


def _of_odd_length(gene: str, digits: str, suffix: str) -> Allele | None:
    """Until 2002 the third field had one digit, but A*02101 may also be A*02:101 without its colon."""
    spellings = [(digits[:2], digits[2:4], digits[4]), (digits[:2], digits[2:5]), (digits[:3], digits[3:5])]
    facts, found = built_in_facts(), []
    for parts in spellings:
        # No field of three digits begins with 0.
        if all(len(part) < 3 or part[0] != "0" for part in parts):
            allele = Allele(gene, tuple(int(part) for part in (*parts, digits[5:]) if part), suffix.replace(":XX", ""))
            if all(allele.fields) and not facts.is_unlisted(allele):
                found.append(allele)
    return found[0] if len(found) == 1 else None


def _antigen(prefix: str, digits: str) -> Antigen | None:
    number, locus = int(digits), GENE_LOCUS[PREFIX_GENE[prefix]]
    if prefix == "BW" and number in (4, 6):
        return Antigen(Locus.BW, number)
    antigen = antigen_named((prefix if locus in LETTERED_LOCI else locus[:2]) + digits)
    if antigen and antigen in built_in_facts().antigens:
        if not antigen.of_2026:
            return antigen if locus in (antigen.locus, Locus.DR) else None
        # DRB1 0401 is an allele, and A201 is no name.
        if str(antigen).endswith(digits) and len(digits) % 2 == 0 and not prefix[-1].isdigit():
            return antigen
    # DP201 may be DPB1*02:01 or DPB1*201.
    is_plain = 0 < number < 100 or (len(digits) == 3 and number % 100 > 2)
    return Antigen(locus, number) if locus is Locus.DP and is_plain else None
