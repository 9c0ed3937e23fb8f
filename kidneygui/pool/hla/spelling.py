"""From one name, as people spell it, to the antigen or allele that it means."""

import re

from kidneygui.pool.hla.facts import built_in_facts
from kidneygui.pool.hla.names import GENE_LOCUS, SECOND_DR_LOCI, Allele, Antigen, Locus, Name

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
_NUMBER = re.compile(r"(\*?)([0-9]{1,4}(?::[0-9]{1,4}){0,3}|[0-9]{6}|[0-9]{8})(:XX|[NLSQCAGP]?)")
_LAST_DP_GROUP = 2999


def read_name(text: str) -> Name | None:
    """None for a name that does not exist: a slip such as B99 must not pass for an antibody that meets nobody."""
    text = text.upper()
    if text in ("DRB3", "DRB4", "DRB5"):
        return Allele(text, (1,)).namesake
    if text in PREFIX_GENE or not (found := _NAME.fullmatch(text)):
        return None
    prefix, number = found.groups()
    # DRB15 and DQB10602 differ in whether the 1 belongs to the gene.
    if prefix[-1].isdigit() and text[len(prefix) :].isdigit() and len(number) % 2:
        return None
    return read_number(prefix, number)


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
    elif len(digits) >= 4:
        fields = tuple(int(digits[start : start + 2]) for start in range(0, len(digits), 2))
    elif gene == "DPB1" and not star:
        return Allele(gene, divmod(int(digits), 100)) if digits in ("401", "402") and not suffix else None
    else:
        fields = (int(digits),)
    allele = Allele(gene, fields, "" if suffix == ":XX" else suffix)
    exists = fields[0] <= _LAST_DP_GROUP if gene == "DPB1" else allele.group in built_in_facts().groups
    return allele if exists and all(fields) and not (allele.is_group and allele.suffix) else None


def _antigen(prefix: str, digits: str) -> Antigen | None:
    number, locus = int(digits), GENE_LOCUS[PREFIX_GENE[prefix]]
    if locus is Locus.DP:
        # DP201 may be DPB1*02:01 or DPB1*201.
        is_plain = 0 < number < 100 or (len(digits) == 3 and number % 100 > 2)
        return Antigen(locus, number) if is_plain else None
    if locus in (Locus.DQA1, Locus.DPA1):
        return None
    if prefix == "BW" and number in (4, 6):
        locus = Locus.BW
    elif locus is Locus.DR and number in SECOND_DR_LOCI.values():
        locus = Locus(f"DR{number}")
    return antigen if (antigen := Antigen(locus, number)) in built_in_facts().antigens else None
