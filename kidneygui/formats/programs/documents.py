"""JSON, YAML and XML as plain lists and dictionaries, with nothing dropped on the way."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from kidneygui.formats.content import UnreadableFileError
from kidneygui.formats.spreadsheet.load.archive import local_name

_TOO_DEEP = "The file is nested too deeply to be a pool."
_XML_LISTS = ("data", "sources", "matches")


class RepeatedKeys(dict[str, Any]):
    """A dictionary that was written with some keys twice. Whoever reads it knows the place, and reports it."""

    repeated: list[str]


def named_values(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values = dict(pairs)
    if len(values) == len(pairs):
        return values
    marked = RepeatedKeys(values)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def load_json(text: str) -> object:
    try:
        return json.loads(text, object_pairs_hook=named_values)
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file ends too soon, so it may have been cut short" if cut_short else error.msg
        raise UnreadableFileError(
            f"Line {error.lineno}, column {error.colno}: this is not valid JSON: {cause}."
        ) from error
    except RecursionError as error:
        raise UnreadableFileError(_TOO_DEEP) from error
    except ValueError as error:
        raise UnreadableFileError("The file holds a number with thousands of digits.") from error


def load_yaml(text: str) -> object:
    """Values stay text, since YAML's own guesses would turn the IDs 010 into 8 and NO into false."""
    import yaml

    events = yaml.parse(text, Loader=getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    try:
        documents = [_yaml_value(next(events), events) for e in events if isinstance(e, yaml.DocumentStartEvent)]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        place = f"Line {mark.line + 1}, column {mark.column + 1}" if mark else "The file"
        raise UnreadableFileError(f"{place}: this is not valid YAML: {error.problem}.") from error
    except yaml.YAMLError as error:
        raise UnreadableFileError("The file holds a control character, which YAML does not allow.") from error
    except RecursionError as error:
        raise UnreadableFileError(_TOO_DEEP) from error
    documents = [document for document in documents if document is not None]
    if len(documents) != 1:
        raise UnreadableFileError(f"The file holds {len(documents)} YAML documents; expected one pool.")
    return documents[0]


def _yaml_value(event: Any, events: Iterator[Any]) -> object:
    import yaml

    if isinstance(event, yaml.ScalarEvent):
        return None if not event.style and event.value in ("", "~", "null", "Null", "NULL") else event.value
    line = event.start_mark.line + 1
    if isinstance(event, yaml.AliasEvent):
        raise UnreadableFileError(f"Line {line}: YAML aliases (*{event.anchor}) are not read. Write the value out.")
    items = []
    while not isinstance(inner := next(events), yaml.CollectionEndEvent):
        items.append(_yaml_value(inner, events))
    if isinstance(event, yaml.SequenceStartEvent):
        return items
    keys = [key for key in items[::2] if isinstance(key, str) and key != "<<"]
    if 2 * len(keys) < len(items):
        raise UnreadableFileError(f"Line {line}: a key in the group that starts here is not a plain name.")
    return named_values(list(zip(keys, items[1::2], strict=True)))


def load_xml(text: str) -> object:
    # The text is already decoded, so a declared encoding no longer applies.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    try:
        root = ElementTree.fromstring(text)
        return {local_name(root.tag): _xml_value(root)}
    except ParseError as error:
        line, column = error.position
        cause = str(error).partition(":")[0]
        if cause in ("no element found", "unclosed token"):
            cause = "the file ends too soon, so it may have been cut short"
        raise UnreadableFileError(f"Line {line}, column {column + 1}: this is not valid XML: {cause}.") from error
    except DefusedXmlException as error:
        raise UnreadableFileError("The file defines XML entities, which are not read. Write the values out.") from error
    except RecursionError as error:
        raise UnreadableFileError(_TOO_DEEP) from error


def _xml_value(element: Element) -> object:
    text = (element.text or "").strip()
    if local_name(element.tag) in _XML_LISTS and not text:
        return [_xml_value(child) for child in element]
    if len(element) == 0 and (text or not element.attrib):
        return text or None
    attributes: list[tuple[str, Any]] = [(local_name(name), value) for name, value in element.attrib.items()]
    return named_values(attributes + [(local_name(child.tag), _xml_value(child)) for child in element])
