"""Writes ASCII straight into a PDF. matplotlib shapes each letter afresh, which takes ten times as long."""

from collections import defaultdict
from functools import cache
from itertools import pairwise

from matplotlib import font_manager
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_pdf import Op, RendererPdf
from matplotlib.ft2font import Kerning
from matplotlib.text import Text

from kidneygui.formats.pdf.lettering import Style, font_for

_NO_LIGATURES = Text(fontfeatures=["-liga"])


class PlainText:
    """For one PDF, whose fonts hold only the letters that matplotlib itself has drawn there."""

    def __init__(self) -> None:
        self._embedded: dict[bool, set[str]] = defaultdict(set)

    def draw(self, pdf: RendererPdf, pen: GraphicsContextBase, x: float, y: float, text: str, style: Style) -> None:
        if not self._embedded[style.bold].issuperset(text):
            self._embedded[style.bold].update(text)
            pdf.draw_text(pen, x, y, text, font_for(text, style), 0, mtext=_NO_LIGATURES)  # type: ignore[no-untyped-call]
            return
        font = pdf.file.fontName(_font_file(style.bold))
        letters = "".join(_spaced(*pair, style.bold) for pair in pairwise(f"{text} "))
        pdf.check_gc(pen, pen.get_rgb())  # type: ignore[no-untyped-call]
        pdf.file.output(Op.begin_text, font, style.size, Op.selectfont)
        pdf.file.write(f"{x:f} {y:f} Td [({letters})] TJ ET\n".encode())


@cache
def _font_file(bold: bool) -> font_manager.FontPath:
    return font_manager.findfont(font_for("", Style(bold=bold)))


@cache
def _spaced(letter: str, following: str, bold: bool) -> str:
    """The letter as a PDF's string has it, and the kerning after it in thousandths of an em."""
    face = font_manager.get_font(_font_file(bold))
    left, right = (face.get_char_index(ord(each)) for each in (letter, following))
    closer = -1000 * face.get_kerning(left, right, Kerning.UNSCALED) / face.units_per_EM
    return "\\" * (letter in "()\\") + letter + (f") {closer:.1f} (" if closer else "")
