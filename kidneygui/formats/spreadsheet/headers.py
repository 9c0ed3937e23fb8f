"""What a header's words say, before its neighbours are taken into account."""

import re
from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from kidneygui.common.phrases import unaccented
from kidneygui.formats.spreadsheet.meanings import FIELD_CONTENTS, LATE_CONTENTS, Content, Known
from kidneygui.pool.fields import Owner
from kidneygui.pool.people import MAIN_FIELDS

_LONGEST_HEADER = 120
_ASIDE = re.compile(r"\(.*?\)|\[.*?\]")
_CHANGES_THE_MEANING = re.compile(r"(?i)\b(acceptable|allowed|permi\w+|not|non|months|days)\b")
STATED_CUTOFF = re.compile(
    r"(?i)(?:(?:cut.?off|threshold)(?:\W|mfi|of|is|at|used|value){0,12}"
    r"|(?:(?:pos(?:itive)?|mfi)(?: if)? ?)*(?:>=?|≥) ?)"
    r"(\d{1,3}(?:[,. ]\d{3})+|\d+)(k)?(?: ?mfi)?"
)
_AFTER_A_LETTER = re.compile(r"[a-z]+\d+|id|abo|b[gt]|hla|c?pra|ua|d[rqp]")


class Topic(Enum):
    """What either a patient or a donor can have, so that the header alone may not say whose it is."""

    PERSON = auto()
    ID = auto()
    NAME = auto()
    PARTNER = auto()
    BLOOD_GROUP = auto()
    HLA = auto()
    ANTIGEN = auto()
    STATUS = auto()
    ON_HOLD = auto()
    TYPE = auto()
    END = auto()
    """From or To, which name people only when both are there."""


class SharedField(NamedTuple):
    """A declared field that both have, such as the age."""

    of_patient: Content
    of_donor: Content


AnyTopic = Topic | SharedField | Content


class Name(NamedTuple):
    topic: AnyTopic
    owner: Owner | None = None
    locus: str | None = None
    donor_number: int = 0
    """The 2 of "Donor 2 blood group"."""
    rank: int = 0
    """Among columns for the same thing the lowest is used: cPRA before PRA, and that before peak PRA."""

    @property
    def marks_header(self) -> bool:
        """Unlike NDD, A2 or Donor 1, which are met among the data too."""
        is_telling = self.topic in _HEADER_TOPICS or isinstance(self.topic, SharedField)
        return is_telling and not (self.locus or (self.topic is Topic.PERSON and self.donor_number))


ID_TOPICS = (Topic.ID, Topic.PERSON, Topic.NAME)
_HEADER_TOPICS = {
    *(Topic.PERSON, Topic.ID, Topic.NAME, Topic.BLOOD_GROUP, Topic.HLA, Topic.ANTIGEN),
    *(Topic.END, Known.PAIR_ID, Known.CPRA, Known.ANTIBODIES, Known.MFI, Known.SCORE),
}

OWNER_WORDS = {
    Owner.PATIENT: re.compile(
        "(?:paired|intended|linked|associated|original|own|transplant|kidney)*"
        "(?:patient(?:in|en)?|recipient|reciepient|recepient|candidate|receiver|receveur|receptor|recettore|ricevente"
        "|paciente|paziente|empfanger|empfaenger|ontvanger)"
    ),
    Owner.DONOR: re.compile(
        "(?:paired|intended|linked|associated|original|own|living|live|kidney|potential|incompatible)*"
        "(?:donor|doner|donneur|spender|donante|donatore|doador)"
    ),
}
OWNER_ABBREVIATIONS = {
    Owner.PATIENT: ("recip", "cand", "rcpt", "rec", "pat", "pt", "r", "p"),
    Owner.DONOR: ("don", "dnr", "ld", "d"),
}
_FILLERS = frozenset({"of", "the", "s", "du", "de", "del", "des", "in", "years", "yrs", "optional", "required"})

NON_DIRECTED_WORDS = (
    "(?:altruist(?:ic|e)?|alturist|ndd|ndad|nead|nondirected|undirected|unspecified|(?:good)?samaritan|unpaired)"
)
CROSSMATCH_WORDS = "(?:virtual|flow|cdc|fc|v)?(?:crossmatch|xm)"
_ID = "(?:u?id|identifier|identifiant|code|number|no|nr|num|ref|reference|key)"
_ANTIBODIES = (
    "(?:(?:list|current|historic(?:al)?|all|known|listed|anti|hla|class(?:ii|i|1|2))*"
    "(?:unacceptables?|unaccept|unacc|uas?|uag|uam|avoids?|forbidden|prohibited|excluded(?=anti|hla)|antibod(?:y|ies)|abs"
    "|luminex|sab|singleantigen(?:beads?)?|specificit(?:y|ies)|anti(?=hla)|(?:antigens?|hla|(?:previous|repeat)?mismatches)toavoid|anticorps|antikorper|anticuerpos|antigenes?interdits?)"
    "(?:hla|antigens?|ags?|mismatch(?:es)?|antibod(?:y|ies)|specificit(?:y|ies)|list|profile|results?|sab|luminex|class(?:ii|i|1|2))*)"
)
_PRA = (
    "(?:pra|panelreactiveantibod(?:y|ies)|reactionfrequency|sensiti[sz]ation)(?:percent|pct|value|level|score|result)?"
)
_STEMS = {
    "drb345|dr345|dr515253|dr5[123]|drw": "DR51/52/53",
    "drb3": "DRB3",
    "drb4": "DRB4",
    "drb5": "DRB5",
    "bw[46]?|bw4bw6|bw46": "Bw",
    "a": "A",
    "b": "B",
    "cw?": "C",
    "dr(?:b1?)?": "DR",
    "dqa1?": "DQA1",
    "dq(?:b1?)?": "DQ",
    "dpa1?": "DPA1",
    "dp(?:b1?)?": "DP",
}
_LOCI = {
    f"(?:hla|typing|locus)*(?:{stem})(?:locus|antigens?|alleles?|typing|ag)?(?:[12]|[ab](?<=...))?": Name(
        Topic.HLA, locus=locus
    )
    for stem, locus in _STEMS.items()
}


def squash(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return "".join(words_of(text))


def loose_id(person_id: str) -> str:
    """The same for 007 and 7, and for "p 7" and P7."""
    return re.sub(r"^0+(?=\d+$)", "", person_id.casefold().replace(" ", ""))


def words_of(text: str) -> list[str]:
    if not text.isascii():
        text = unaccented(text)
    return re.findall(r"[^\W_]+", text.casefold())


def _declared(*, of_donors: bool) -> Iterator[tuple[str, AnyTopic]]:
    """The fields with no words of the reader's own: those in which a patient speaks of donors, or the rest."""
    for content in (*FIELD_CONTENTS.values(), Known.CENTRE, Known.NOTES):
        if not (field := content.field) or content in LATE_CONTENTS or field in MAIN_FIELDS or field.key == "hla":
            continue
        twin = FIELD_CONTENTS.get((field.owner.other, field.key)) if content.owner else None
        if twin and field.owner is Owner.DONOR:
            continue
        words = "|".join(
            filter(None, ("".join(w for w in words_of(field.label) if w not in _FILLERS), field.spellings))
        )
        if of_donors == bool(field.limits):
            yield words, SharedField(content, twin) if twin else content


# These name both people, or the other one, so they are tried before anything is taken for the owner.
_WHOLE_HEADERS: dict[str, Name] = {
    **{f"(?:patient|recipient|candidate)?(?:{words})": Name(topic) for words, topic in _declared(of_donors=True)},
    f"(?:compatible|matching|matched)(?:patients|recipients|candidates)(?:{_ID}s?)?|can(?:give|donate)to": Name(
        Known.GIVES_TO
    ),
    f"(?:compatible|matching|matched)donors(?:{_ID}s?)?|canreceivefrom": Name(Known.RECEIVES_FROM),
    f"(?:compatible|matching|matched|to)(?:patient|recipient|candidate){_ID}?": Name(Topic.ID, Owner.PATIENT),
    f"(?:compatible|matching|matched|from)donor{_ID}?": Name(Topic.ID, Owner.DONOR),
    f"(?:to|target)(?:pair)?{_ID}?": Name(Topic.END, Owner.PATIENT),
    f"(?:from|source)(?:pair)?{_ID}?": Name(Topic.END, Owner.DONOR),
    "(?:donor|donating|donates|gives|giving)(?:for|to|onbehalf)(?:patient|recipient|candidate)?(?:id)?": Name(
        Topic.ID, Owner.PATIENT
    ),
    "onbehalf|(?:for|onbehalf)(?:patient|recipient|candidate)(?:id)?": Name(Topic.ID, Owner.PATIENT),
    f"(?:pairedwith|pairedto|linkedto|partner){_ID}?": Name(Topic.PARTNER),
    f"{NON_DIRECTED_WORDS}(?:donor)?{_ID}": Name(Topic.ID, Owner.DONOR),
}
# IDs, blood groups, cPRA, antibodies and typing are what tables are found by, and have ranks and loci.
_TOPICS: dict[str, Name] = {
    f"(?:unique|study|registry|kpd|anonymous)?{_ID}": Name(Topic.ID),
    f"mrn|(?:hospital|nhs|record|medicalrecord|unos|odt|chart){_ID}": Name(Topic.ID, rank=1),
    "(?:full)?name|initials|nom|nombre": Name(Topic.NAME, rank=3),
    f"(?:pair|couple|node|paar|pareja){_ID}?": Name(Known.PAIR_ID),
    "(?:abo|ab0|blood|bld)+(?:group|(?:sub)?type|grp|gp)?(?:abo)?(?:rhd?)?|bg|bt|blutgruppe|groupesanguin|gruposanguineo"
    "|grupposanguigno|bloedgroep": Name(Topic.BLOOD_GROUP),
    "group|grp|groupe|grupo|gruppe": Name(Topic.BLOOD_GROUP, rank=1),
    f"(?:current|latest)?(?:(?:c|v|calc|calculated|virtual){_PRA}|crf|tgi)(?:current|latest)?": Name(Known.CPRA),
    f"(?:current|latest|percent)?{_PRA}(?:current|latest)?": Name(Known.CPRA, rank=1),
    f"(?:peak|max|highest|historic)c?{_PRA}|c?{_PRA}(?:peak|max|highest|historic)": Name(Known.CPRA, rank=2),
    f"{_ANTIBODIES}(?:[1-9]|current|historic(?:al)?)?|(?:anti)?hlaab"
    "|antigens?(?:unacceptable|specificit(?:y|ies))": Name(Known.ANTIBODIES),
    "hla(?:typing|type|antigens?|alleles?|phenotype|genotype|profile)?(?:class(?:ii|i|1|2)|[12])?|(?:tissue)?typing"
    "|hla(?:a|b|cw?|drb?1?|dqb?1?|dpb?1?){3,}(?:typing)?|tissuetype|phenotype|typagehla|hlatypisierung": Name(
        Topic.HLA
    ),
    "antigens?|ags?|alleles?|bead(?:specificity)?": Name(Topic.ANTIGEN),
    "(?:mean|median|peak|max|highest|current|latest|normali[sz]ed|baseline|adjusted|corrected|raw|bead|antibody|n)*"
    "mfi(?:value|level|peak|max|current|normali[sz]ed|baseline|raw)?|meanfluorescenceintensity"
    "|(?:antibody)?strength(?:mfi)?": Name(Known.MFI),
    "(?:hla)?locus": Name(Known.LOCUS),
    "(?:current|pair|pool|listing)?(?:status|statut|estado)|(?:is)?active(?:pool)?|available|availability|eligible"
    "|included?(?:in)?(?:match+)?(?:run|pool)?": Name(Topic.STATUS),
    "(?:is)?(?:on)?hold|(?:is)?(?:inactive|suspended|paused|excluded?|withdrawn|unavailable)": Name(Topic.ON_HOLD),
    "(?:pair|donation)?(?:type|kind|category)(?:donation)?": Name(Topic.TYPE),
    f"(?:is)?{NON_DIRECTED_WORDS}+(?:flag)?": Name(Known.NON_DIRECTED),
    "(?:is)?bridge": Name(Known.BRIDGE),
    **{words: Name(topic) for words, topic in _declared(of_donors=False)},
    "(?:match|compatibility|priority|total|edge|arc)?(?:score|weight|points|utility|quality)|value|priority": Name(
        Known.SCORE
    ),
    "(?:is)?(?:compatible|compatibility|match(?:ed)?|suitable|feasible)": Name(Known.COMPATIBLE),
    f"(?:[tb]cell)?{CROSSMATCH_WORDS}(?:[tb](?:cell)?)?(?:result)?|result|verdict": Name(Known.CROSSMATCH),
}


def owners_named(text: str) -> list[Owner]:
    """Whom a title or a sheet's name speaks of, in the order in which it does."""
    squashed = squash(text)
    places = {found.start(): owner for owner, words in OWNER_WORDS.items() if (found := words.search(squashed))}
    return [places[place] for place in sorted(places)]


@lru_cache(maxsize=4096)
def name_header(header: str) -> Name | None:
    """The whole header must be understood: "Acceptable antigens" is not "antigens", nor "Donor weight" a score."""
    if len(header) > _LONGEST_HEADER or squash(header) == "no":
        return None
    header = re.sub(r"(?i)\b(y(es)?\s*/\s*no?|1\s*/\s*0|0\s*/\s*1|0\s*-\s*100)\b", "", header).replace("#", " number ")
    if re.search("(?i)mfi|cut.?off|threshold", header):
        header = rest if squash(rest := STATED_CUTOFF.sub("", header)) else re.sub(r"\d", "", header)
    asides = " ".join(_ASIDE.findall(header))
    can_drop_asides = not (_CHANGES_THE_MEANING.search(asides) or owners_named(asides))
    return _name(header) or (_name(_ASIDE.sub("", header)) if can_drop_asides else None)


def _name(header: str) -> Name | None:
    words = [word for word in words_of(header) if word not in _FILLERS]
    text = "".join(words)
    if name := _whole_header(text) or _name_topic(text):
        return name
    for owner, pattern in OWNER_WORDS.items():
        if found := pattern.search(text):
            before, after = text[: found.start()], text[found.end() :]
            is_plural = after.startswith("s") and bool(before or after[1:])
            if name := _name_owned(owner, before, after) or (
                _name_owned(owner, before, after[1:]) if is_plural else None
            ):
                return name
    return _name_abbreviated(words)


def _name_abbreviated(words: list[str]) -> Name | None:
    """Pt ID, ABO D or DA1, but not Page or DC."""
    text = "".join(words)
    for owner, abbreviations in OWNER_ABBREVIATIONS.items():
        for short in abbreviations:
            rest = text.removeprefix(short)
            stands_apart = len(short) > 1 or words[:1] == [short] or _AFTER_A_LETTER.fullmatch(rest)
            if text.startswith(short) and stands_apart and (name := _name_owned(owner, "", rest)):
                if name.topic is not Topic.PERSON or (len(short) > 1 and not rest):
                    return name
            elif words[1:][-1:] == [short] and (name := _name_owned(owner, text.removesuffix(short), "")):
                return name
    return None


def _name_owned(owner: Owner, before: str, after: str) -> Name | None:
    number = 0
    if owner is Owner.DONOR and (numbered := re.match(r"[1-9](?!\d)", after)):
        number, after = int(numbered[0]), after[1:]
    rest = before + after
    name = _name_topic(rest) if rest else Name(Topic.PERSON, rank=2)
    if not name and owner is Owner.DONOR and re.search("[a-z][1-9]$", rest):
        number, name = int(rest[-1]), _name_topic(rest[:-1])
    if name is None or name.topic is Known.SCORE:
        return None
    if isinstance(name.topic, Content) and name.topic.owner is owner.other:
        return None
    return name._replace(owner=owner, donor_number=number)


def _name_topic(text: str) -> Name | None:
    if name := _topic(text) or _locus(text):
        return name
    found = re.fullmatch(f"{_ANTIBODIES}(.+)", text) or re.fullmatch(f"(.+?){_ANTIBODIES}", text)
    if found and (at_locus := _locus(found[1])):
        return at_locus._replace(topic=Known.ANTIBODIES)
    return None


def _matcher(names: dict[str, Name]) -> Callable[[str], Name | None]:
    """Gives the name of the first pattern that fits. Patterns must have no capturing groups of their own."""
    any_pattern, in_order = re.compile("|".join(f"({pattern})" for pattern in names)), [None, *names.values()]
    return lambda text: in_order[found.lastindex or 0] if (found := any_pattern.fullmatch(text)) else None


_whole_header, _topic, _locus = map(_matcher, (_WHOLE_HEADERS, _TOPICS, _LOCI))
