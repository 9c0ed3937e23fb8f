import pytest

from kidneygui.common.files import WriteError
from kidneygui.formats.chart_file import save_chart
from kidneygui.present.charts.canvas import titled


def line(figure, colours):
    figure.set_layout_engine("constrained")
    figure.add_subplot().plot([0, 1], color=colours.primary)


@pytest.mark.parametrize(("name", "sign"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<svg"), ("a.pdf", b"%PDF")])
def test_the_name_chooses_the_format_and_words_are_not_read_as_mathematics(tmp_path, name, sign):
    save_chart(titled(line, r"$\nonsense{$", ["A note"]), tmp_path / name, (300, 200))
    assert sign in (tmp_path / name).read_bytes()[:400]


def test_another_ending_is_refused_and_the_file_is_left_alone(tmp_path):
    (path := tmp_path / "pool.xlsx").write_bytes(b"their data")
    with pytest.raises(WriteError, match=r"must end in one of \.png, \.svg, \.pdf"):
        save_chart(line, path)
    assert path.read_bytes() == b"their data"
