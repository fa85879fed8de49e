"""MkDocs hooks that make pages of the README and of the notebooks, which lie outside docs/."""

import base64
import json
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_TABLE_MARK = re.compile(r"^<!-- (table .*|end) -->$", re.MULTILINE)
_NOTEBOOK_INDEX = """# Notebooks

Each page shows a notebook with the outputs that it last gave. To run one yourself, open its file
in the folder `notebooks` with Jupyter.

"""


def on_config(config: MkDocsConfig) -> None:
    pages = [f"notebooks/{path.stem}.md" for path in _notebooks(config)]
    for section in _sections(config.nav):
        if "Notebooks" in section:
            section["Notebooks"] = ["notebooks/index.md", *pages]


def on_files(files: Files, config: MkDocsConfig) -> None:
    readme = Path(config.docs_dir).parent / "README.md"
    made: dict[str, str | bytes] = {"index.md": readme.read_text(encoding="utf-8")}
    index = _NOTEBOOK_INDEX
    for path in _notebooks(config):
        text, pictures = _notebook_page(path)
        beside = {f"{path.stem}.md": text, path.name: path.read_bytes(), **pictures}
        made |= {f"notebooks/{name}": content for name, content in beside.items()}
        index += f"- [{text.splitlines()[0].lstrip('# ')}]({path.stem}.md)\n"
    for name, content in (made | {"notebooks/index.md": index}).items():
        files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Links are written for the repository, where the README and the notebooks are elsewhere."""
    name = page.file.src_uri
    on_site = posixpath.dirname(name)
    is_outside = name == "index.md" or on_site == "notebooks"
    in_repository = on_site if is_outside else posixpath.join("docs", on_site)

    def moved(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(in_repository, link[0]))
        return posixpath.relpath(_place_on_site(target), on_site or ".")

    markdown = _LINK.sub(moved, _TABLE_MARK.sub("", markdown))
    if on_site == "notebooks" and not page.is_index:
        markdown += f"\n\n[Download this notebook]({page.file.name}.ipynb)\n"
    return markdown


def _place_on_site(path: str) -> str:
    folders = {"README.md": "index.md", "notebooks": "notebooks/index.md"}
    return folders.get(path) or re.sub(r"\.ipynb$", ".md", path.removeprefix("docs/"))


def _notebooks(config: MkDocsConfig) -> list[Path]:
    return sorted(Path(config.docs_dir).parent.glob("notebooks/*.ipynb"))


def _sections(entries: Any) -> Iterator[dict[str, Any]]:
    for entry in entries if isinstance(entries, list) else []:
        if isinstance(entry, dict):
            yield entry
            for members in entry.values():
                yield from _sections(members)


def _notebook_page(path: Path) -> tuple[str, dict[str, bytes]]:
    """The Markdown of a notebook with its stored outputs, and the pictures that it shows."""
    parts, pictures = [], {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        parts.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else source)
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                name = f"{path.stem}-{len(pictures) + 1}.png"
                pictures[name] = base64.b64decode("".join(data["image/png"]))
                parts.append(f"![The figure that the code above draws]({name})")
            elif "text/markdown" in data:
                parts.append("".join(data["text/markdown"]))
            elif text := "".join(output.get("text") or data.get("text/plain", "")).rstrip():
                parts.append(f"``` {{ .text .output .no-copy }}\n{_COLOUR_CODE.sub('', text)}\n```")
    return "\n\n".join(parts), pictures
