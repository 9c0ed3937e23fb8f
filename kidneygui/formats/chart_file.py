"""A drawing as a picture file, in the colours for paper."""

import io
from pathlib import Path

from kidneygui.common.files import WriteError, write_atomically
from kidneygui.present.charts.canvas import Drawing, blank_figure
from kidneygui.present.charts.colours import COLOURS

CHART_KINDS = (("PNG picture", ".png"), ("SVG drawing", ".svg"), ("PDF document", ".pdf"))

_SIZE = (1000, 560)
_SHARPNESS = 2


def chart_bytes(drawing: Drawing, suffix: str = ".png", size: tuple[int, int] = _SIZE) -> bytes:
    """The size is in screen pixels. A PNG has twice as many each way, so that it prints well."""
    stream = io.BytesIO()
    with blank_figure(size, scale=_SHARPNESS) as figure:
        drawing(figure, COLOURS)
        figure.savefig(stream, format=suffix.removeprefix("."))
    return stream.getvalue()


def save_chart(drawing: Drawing, path: Path, size: tuple[int, int] = _SIZE) -> None:
    """In the format that the name's ending asks for."""
    suffix, known = path.suffix.lower(), [suffix for _, suffix in CHART_KINDS]
    if suffix not in known:
        raise WriteError(f"{path.name} could not be written: a chart's name must end in one of {', '.join(known)}.")
    write_atomically(path, chart_bytes(drawing, suffix, size))
