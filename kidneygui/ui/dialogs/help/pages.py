"""The pages of the guide: the Markdown files of docs/guide, in the order in which its index links to them."""

import re
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

INDEX = "index.md"


@dataclass(frozen=True)
class GuidePage:
    title: str
    markdown: str

    def mentions(self, search: str) -> bool:
        words = self.markdown.casefold()
        return all(word in words for word in search.casefold().split())


def guide_folder() -> Path:
    return Path(str(files("kidneygui.guide") / INDEX)).parent


def read_pages(folder: Path) -> dict[str, GuidePage]:
    linked = re.findall(r"\]\(([\w-]+\.md)\)", (folder / INDEX).read_text(encoding="utf-8"))
    texts = {name: (folder / name).read_text(encoding="utf-8") for name in (INDEX, *linked)}
    return {name: GuidePage(text.partition("\n")[0].lstrip("# "), text) for name, text in texts.items()}
