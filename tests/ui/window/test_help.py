import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage

from kidneygui.ui.dialogs.help.viewer import HelpViewer, guide_folder, guide_of, read_pages
from kidneygui.ui.self_test.driving import click
from kidneygui.ui.shell.workspace import TABS
from tests.ui.accessibility import assert_accessible
from tests.ui.window.pools import TRADE_OFF, pool_of


def test_every_page_is_listed_and_every_link_stays_inside_the_guide():
    folder = guide_folder()
    pages = read_pages(folder)
    assert set(pages) == {path.name for path in folder.glob("*.md")} >= {tab.guide_page for tab in TABS.values()}
    for page in pages.values():
        for target in re.findall(r"\]\((.*?)\)", page.markdown):
            assert ".." not in target
            assert (folder / target).is_file()


def test_f1_opens_the_page_for_the_tab_with_links_back_and_search(qtbot, window, show):
    show(pool_of(TRADE_OFF))
    qtbot.keyClick(window, Qt.Key.Key_F1)
    viewer = guide_of(window)
    assert (viewer.isVisible(), viewer.isModal(), viewer.page_name) == (True, False, "spreadsheet.md")
    viewer.reader.anchorClicked.emit(QUrl("glossary.md"))
    assert viewer.reader.toPlainText().startswith("Glossary")
    viewer.reader.anchorClicked.emit(QUrl("https://example.invalid/index.md"))
    assert (viewer.page_name, viewer.banner.isVisible()) == ("glossary.md", True)
    assert_accessible(viewer)
    click(viewer.back_button)
    assert viewer.page_name == "spreadsheet.md"
    qtbot.keyClicks(viewer.search, "LEXICOGRAPHIC")
    assert viewer.page_name == "choosing-a-rule.md"
    assert {mark.cursor.selectedText() for mark in viewer.reader.extraSelections()} == {"Lexicographic"}
    qtbot.keyClicks(viewer.search, "zz")
    assert "No page" in viewer.banner.notice.title
    window.close()
    assert not viewer.isVisible()


def test_a_wide_picture_is_shrunk_to_fit(qtbot, tmp_path):
    picture = QImage(3000, 600, QImage.Format.Format_RGB32)
    picture.fill(Qt.GlobalColor.red)
    picture.save(str(tmp_path / "wide.png"))
    (tmp_path / "index.md").write_text("# Guide\n\n![A wide picture](wide.png)\n", encoding="utf-8")
    viewer = HelpViewer(folder=tmp_path)
    qtbot.addWidget(viewer)
    viewer.open_at("index.md")
    for width in (780, 600):
        viewer.resize(width, 500)
        shown = viewer.reader.grab().toImage()
        assert shown.pixelColor(shown.width() // 2, 95).name() == "#ff0000"
        assert viewer.reader.horizontalScrollBar().maximum() == 0


def test_a_shrunk_picture_blends_its_fine_lines(qtbot, tmp_path):
    stripes = QImage(b"\x00\xff" * 1500 * 600, 3000, 600, QImage.Format.Format_Grayscale8)
    stripes.save(str(tmp_path / "stripes.png"))
    (tmp_path / "index.md").write_text("# Guide\n\n![Stripes](stripes.png)\n", encoding="utf-8")
    viewer = HelpViewer(folder=tmp_path)
    qtbot.addWidget(viewer)
    viewer.open_at("index.md")
    shown = viewer.reader.grab().toImage()
    assert all(80 < shown.pixelColor(shown.width() // 2 + step, 95).red() < 175 for step in range(20))
