from pathlib import Path

import pytest

from kidneygui.ui.session.recent import MOST_RECENT, RecentFiles

STORED = Path(__file__).parent / "stored"


def test_version_1_is_read(user_folder):
    (user_folder / "recent.json").write_bytes((STORED / "recent-1.json").read_bytes())
    assert RecentFiles().paths == [Path("/pools/Zürich March.xlsx"), Path("/pools/February.csv")]


def test_the_newest_come_first_once_each_whichever_window_opened_them(tmp_path):
    windows = RecentFiles(), RecentFiles()
    for turn, number in enumerate([*range(10), 7]):
        windows[turn % 2].add(tmp_path / f"{number}.xlsx")
    assert [path.stem for path in RecentFiles().paths] == ["7", "9", "8", "6", "5", "4"][:MOST_RECENT]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b'{"format": "KidneyGUI recent files", "version": 2}', "newer"),
        (b'{"format": "KidneyGUI recent files", "version": 1, "paths": [3]}', "damaged"),
        (b"\xff{", "damaged"),
        (b"[]", "damaged"),
    ],
)
def test_a_newer_or_damaged_list_is_reported_and_left_alone(user_folder, tmp_path, content, words):
    (user_folder / "recent.json").write_bytes(content)
    recent = RecentFiles()
    recent.add(tmp_path / "pool.xlsx")
    assert words in recent.problem
    assert (user_folder / "recent.json").read_bytes() == content
