"""The manual as web pages, since Windows has nothing that shows Markdown."""
import html
import re
import shutil
from pathlib import Path

import markdown

STYLE = """body { font: 16px/1.5 "Segoe UI", sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }
table { border-collapse: collapse } td, th { border: 1px solid #ccc; padding: .3em .6em; text-align: left }
pre { background: #f4f4f4; padding: .7em; overflow-x: auto } img { max-width: 100% }"""


def anchor_of(heading: str, separator: str) -> str:
    """As on GitHub, for which the links are written."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", separator)


def page_of(text: str) -> str:
    body = markdown.markdown(text, extensions=["tables", "fenced_code", "toc"],
                             extension_configs={"toc": {"slugify": anchor_of}})
    body = re.sub(r'(href="[^":]*)\.md(?=["#])', r"\1.html", body)
    title = html.escape(text.partition("\n")[0].lstrip("# "))
    return f'<!DOCTYPE html><meta charset="utf-8"><title>{title}</title>\n<style>{STYLE}</style>\n{body}\n'


def write_manual(root: Path, folder: Path) -> None:
    shutil.copytree(root / "docs", folder / "docs", ignore=shutil.ignore_patterns("*.md"))
    for source in [*root.glob("*.md"), *root.glob("docs/*.md")]:
        page = folder / source.relative_to(root).with_suffix(".html")
        page.write_text(page_of(source.read_text(encoding="utf-8")), encoding="utf-8")
