"""The manual names only pictures, pages, headings, menu entries and buttons that exist."""

import ast
import re

import pytest

from kidneygui.ui.shell.actions import MENUS
from tests.screenshots import DOCS, PICTURES

ROOT = DOCS.parent
GUIDE = sorted((DOCS / "guide").glob("*.md"))
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), *GUIDE]
FIGURES = ("images/theory.png", "images/study-*")
"""Made by the commands that their own pages give."""


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)


def links(page):
    for target in re.findall(r"]\(([^)\s]+)\)", prose(page)):
        if "://" not in target:
            name, _, anchor = target.partition("#")
            yield ((page.parent / name).resolve() if name else page), anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def bold_words(page):
    return [" ".join(words.split()) for words in re.findall(r"\*\*(.+?)\*\*", prose(page), flags=re.S)]


def plain(text):
    return text.replace("&", "").removesuffix("…")


def menu_paths(menu, above):
    menu.aboutToShow.emit()
    for action in menu.actions():
        yield (path := f"{above} > {plain(action.text())}")
        if action.menu():
            yield from menu_paths(action.menu(), path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_and_anchor_resolves(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_pictures_shown_are_those_kept_and_those_that_the_command_makes():
    shown = {path for page in PAGES for path, _ in links(page) if path.suffix == ".png"}
    figures = {path.resolve() for pattern in FIGURES for path in DOCS.glob(pattern)}
    kept = {path.resolve() for path in DOCS.rglob("*.png")}
    assert shown - figures == kept - figures == {(DOCS / name).resolve() for name in PICTURES}


def test_every_menu_path_exists(window):
    real = {path for title in MENUS for path in menu_paths(window.commands.menus[title], plain(title))}
    named = {plain(words) for page in PAGES for words in bold_words(page) if " > " in words}
    assert "File > Open" in named
    assert named - real == set()


def test_what_the_guide_says_to_press_is_worded_so_in_the_window():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "kidneygui" / "ui").rglob("*.py"))
    texts = {
        plain(node.value)
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    }
    guide = " ".join(" ".join(prose(page).split()) for page in GUIDE)
    pressed = set(re.findall(r"(?:[Pp]ress|tick) \*\*(.+?)\*\*", guide)) - {"F1"}
    assert "Find the plan" in pressed
    assert pressed - texts == set()
