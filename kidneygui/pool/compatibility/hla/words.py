"""From names and lists of antigens and alleles, as people spell them, to what they mean."""

import re
import unicodedata
from functools import lru_cache

from kidneygui.pool.compatibility.hla.facts import built_in_facts
from kidneygui.pool.compatibility.hla.names import (
    GENE_LOCUS,
    LETTERED_LOCI,
    Allele,
    Alternatives,
    Antigen,
    Locus,
    Name,
    UnreadableWord,
    Word,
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


@lru_cache(maxsize=1 << 14)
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


_FILLERS = {"", "NONE", "NIL", "NA", "N.A", "AND"}
_NEGATIVES = {"NEG", "NEGATIVE", "NO"}
"""Alone these mean an empty list. Beside a name, as in DR52 neg, they might cancel it, and so cannot be read."""
_PRESENT = {"Y", "YES", "POS", "POSITIVE", "PRESENT", "TRUE", "1", "+"}
_ABSENT = {"N", "ABSENT", "FALSE", "0"}
_STRAY = ".:-_*'\"`!?#=<>\\"
_LOOKALIKES = str.maketrans(
    "‐‑‒–—−∗‘’“”АВСΑΒ",
    "------*''\"\"ABCAB",
    "\u200b\u200c\u200d\u2060\ufeff\u00ad",
)
_LEAD = re.compile(r"\b(?:ANTI|HLA)(?:[-_: ]+|(?=[ABCD])|$)", re.IGNORECASE)
_NOISE = re.compile(r"\bCLASS\s*(?:II?|[12])\b\W*(?:NEG(?:ATIVE)?\b)?|\bN/A\b(?!\W?[0-9])", re.IGNORECASE)
_SPACE_IN_ALLELE = re.compile(r"(?:(?<=[A-Za-z])|(?<=[ABab][1345]))\s*(\*)\s*(?=[0-9])|(?<=[0-9])\s+(:)\s*(?=[0-9])")
_TOKEN = re.compile(r"([(\[]?)([^\s,;/()\[\]{}|+^~&]+)|(/)")
_JOINED = re.compile(r"(?<=[0-9])[-.](?=[ABCD])", re.IGNORECASE)
_BARE_NUMBER = re.compile(r"\*?[0-9][0-9:]*(?:XX|[A-Z])?", re.IGNORECASE)
_HEADER = re.compile(rf"D?({PREFIX})[12]?")
_ONE_ANTIGEN_HEADER = re.compile(r"D?(BW[46]|DR5[123]|DRB[345])[12]?")
_PREFIX_IN_COLUMN = {"BW4": "BW", "BW6": "BW", "DR51": "DRB5", "DR52": "DRB3", "DR53": "DRB4"}
_SECOND_DR_HEADER = re.compile(r"D?(DRB345|DRB3B4B5|DR345|DRW?515253)[12]?")
GAP = re.compile(r"\[(?:unused column|unclear number): [^\[\]]*\]")
"""Stands in a list for something in the file that was not read. It is stored in users' files."""
_NO_FIELD_REACHES = 2000


def gap(kind: str, text: str) -> str:
    return f"[{kind}: {' '.join(re.sub(r'[][(),;]', ' ', text[:60]).split())}]"


def allele_of(antigen: Word | None, digits: str) -> Allele | None:
    """The allele of this antigen that a number such as 0301 or 401 could name."""
    if not isinstance(antigen, Antigen | Allele) or not re.fullmatch("[0-9]{3,4}", digits):
        return None
    facts, prefix = built_in_facts(), _prefix_of(antigen)
    if isinstance(antigen, Antigen):
        prefix = _PREFIX_IN_COLUMN.get(str(antigen), prefix)
    allele = read_number(prefix, f"*{digits[:-2]}:{digits[-2:]}")
    if not isinstance(allele, Allele):
        return None
    if isinstance(antigen, Allele):
        return allele if antigen == allele.group else None
    return allele if allele.namesake in facts.lineage(antigen) or antigen in facts.serology(allele).sure else None


def split_words(text: str) -> tuple[str, ...]:
    """The words of a list, once each. A word that cannot be read is kept as it was typed."""
    return _spelled(read_words(text))


def is_readable(word: str) -> bool:
    """False also for text that names nothing."""
    parts = read_words(word)
    return bool(parts) and UnreadableWord not in map(type, parts)


def word_at_locus(locus_header: str, cell_text: str) -> tuple[str, ...]:
    """The words in a cell of a column for one locus, where a bare number or a yes is enough."""
    header = re.sub(r"DONOR|PATIENT|RECIPIENT|HLA|LOCUS|ALLELE|ANTIGEN|[^A-Z0-9]", "", locus_header.upper())
    text = re.sub(r"^([0-9]+)\.0$", r"\1", cell_text.strip())
    if found := _ONE_ANTIGEN_HEADER.fullmatch(header):
        if text.upper() in _PRESENT and not (text == "1" and found[1].startswith("DRB")):
            return split_words(found[1])
        if text.upper() in _ABSENT:
            return ()
        prefix = _PREFIX_IN_COLUMN.get(found[1], found[1])
    elif _SECOND_DR_HEADER.fullmatch(header):
        text = re.sub(r"(?<![\w:*])B?([345]\*)", r"DRB\1", text)
        prefix = "DR" if ":" not in text and re.search("5[123]", text) else ""
    else:
        prefix = found[1] if (found := _HEADER.fullmatch(header)) else ""
    return _spelled(read_words(text, prefix))


def _spelled(words: tuple[Word, ...]) -> tuple[str, ...]:
    texts = tuple(map(str, words))
    return () if all(text.strip(_STRAY).upper() in _NEGATIVES for text in texts) else texts


@lru_cache(maxsize=20_000)
def read_words(text: str, column_prefix: str = "") -> tuple[Word, ...]:
    gaps, text = map(UnreadableWord, GAP.findall(text)), GAP.sub(" ", text)
    text = _JOINED.sub(" ", _LEAD.sub(" ", unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)))
    tokens = _TOKEN.findall(_SPACE_IN_ALLELE.sub(r"\1\2", _NOISE.sub(" ", text)))
    reader = _ListReader(column_prefix)
    for position, (bracket, token, _) in enumerate(tokens):
        if token:
            following = tokens[position + 1][1] if position + 1 < len(tokens) else ""
            after_slash = position > 0 and bool(tokens[position - 1][2])
            reader.add(token, following, after_slash=after_slash, in_brackets=bool(bracket))
    return tuple(dict.fromkeys((*reader.words, *gaps)))


class _ListReader:
    """Remembers the locus, because people write it once: A1, 2; DR 4; A*02:01/05."""

    def __init__(self, column_prefix: str) -> None:
        self.words: list[Word] = []
        self._column_prefix = column_prefix
        self._prefix = column_prefix
        self._last: Word | None = None

    def add(self, token: str, following: str, *, after_slash: bool, in_brackets: bool) -> None:
        text = token.strip(_STRAY).upper()
        if text in _FILLERS and "?" not in token:
            return
        if text in PREFIX_GENE and _BARE_NUMBER.fullmatch(following) and read_number(text, following.rstrip(":")):
            self._prefix, self._last = text, None
            return
        word: Word | None
        if not _BARE_NUMBER.fullmatch(text):
            word = read_name(text)
        elif after_slash and (word := self._with_alternative(text)):
            self.words.pop()
        else:
            word = self._continuation("*" + text if token.startswith("*") else text)
            if in_brackets and self._is_broad_of_last(word):
                return
            if in_brackets and not isinstance(word, Antigen):
                word = allele_of(self._last, text) or word
        if isinstance(word, Allele) and max(word.fields[1:], default=0) >= _NO_FIELD_REACHES:
            word = None
        self._last = word
        # The 4 of DRB3/4 is not DR4.
        self._prefix = self._column_prefix if word is None or text in PREFIX_GENE else _prefix_of(word)
        self.words.append(word or UnreadableWord(token))

    def _with_alternative(self, text: str) -> Alternatives | None:
        if not isinstance(self._last, Allele | Alternatives):
            return None
        alleles = self._last.alleles if isinstance(self._last, Alternatives) else (self._last,)
        first = alleles[0]
        other = read_number(first.gene, text if ":" in text else f"{first.fields[0]}:{text}")
        if first.is_group or not isinstance(other, Allele) or other.is_group or other.group != first.group:
            return None
        return Alternatives((*alleles, other)) if ":" in text or len(text) < 4 or not text.isdigit() else None

    def _continuation(self, text: str) -> Word | None:
        if not self._prefix:
            return None
        if self._last is None or self._column_prefix or ":" in text:
            return read_number(self._prefix, text)
        if isinstance(self._last, Antigen):
            word = read_number(self._prefix, text)
            # Four digits after an antigen are more often its MFI than an allele.
            return word if len(text) < 4 or (isinstance(word, Antigen) and not word.of_2026) else None
        # After A*02:01, a bare 03 may be A*03 or A*02:03.
        follows_group = isinstance(self._last, Allele) and self._last.is_group and len(text) < 4
        return read_number(self._prefix, "*" + text.lstrip("*")) if follows_group else None

    def _is_broad_of_last(self, word: Word | None) -> bool:
        """A24(9) is one antigen, with a reminder of its broad."""
        return isinstance(self._last, Antigen) and word in built_in_facts().lineage(self._last)[1:]


@lru_cache(maxsize=20_000)
def _prefix_of(word: Word) -> str:
    if isinstance(word, Alternatives):
        return word.alleles[0].gene
    if isinstance(word, Allele):
        return word.gene
    if isinstance(word, Antigen) and word.locus is Locus.BW:
        return "BW"
    return str(word).rstrip("0123456789").upper()
