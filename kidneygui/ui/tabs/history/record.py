"""A decision of a round in words: who made it, under which settings, and from which pool."""

from kidneygui.clearing.wording import decision_rows, notes, rule_sentence, setting_rows, status_sentence
from kidneygui.present.plan_record import pool_rows
from kidneygui.project.round import AcceptedPlan
from kidneygui.ui.widgets.text import escape
from kidneygui.ui.widgets.theme import COLOURS

Sections = dict[str, list[tuple[str, int | str]]]


def record_of(decision: AcceptedPlan) -> Sections:
    """For a worker, since it unpacks the decision."""
    result = decision.result
    source = result.pool.source
    return {
        "The decision": [
            ("Accepted", f"{decision.when:%Y-%m-%d %H:%M (UTC%z)}"),
            ("By", decision.who),
            ("KidneyGUI version", decision.version),
            ("Proof", status_sentence(result)),
            *(("Note", note) for note in notes(result)),
        ],
        "Settings": [("The rule", rule_sentence(result.settings)), *setting_rows(result.settings)],
        "Holds, refusals and locks": [*decision_rows(result.pool)] or [("None", "")],
        "The pool": [*pool_rows(result.pool), *([("Source file", source.file_name)] if source else [])],
    }


def as_html(sections: Sections) -> str:
    lines = []
    for title, rows in sections.items():
        lines.append(f"<tr><td colspan=2 style='padding-top: 8px'><b>{title}</b></td></tr>")
        lines += [
            f"<tr><td width=38% style='color: {COLOURS.secondary}'>{escape(name)}</td><td>{escape(str(text))}</td></tr>"
            for name, text in rows
        ]
    return f"<table width=100% cellpadding=2>{''.join(lines)}</table>"
