"""A self-contained HTML page. Whatever is not `Markup` is escaped, so users' text stays text."""

import base64
import html
from collections.abc import Iterable, Sequence

# The page may run nothing and fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 62rem; margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: break-word; }
h1, h2, h3, h4 { line-height: 1.2; margin: 1.6em 0 0.5em; break-after: avoid; }
h1 { margin-top: 0.8em; }
h2 { border-bottom: 1px solid #ccc; padding-bottom: 0.2em; }
p, li { max-width: 46rem; }
a { color: #005a8c; }
img { display: block; width: 100%; max-width: 46rem; height: auto; }
.scroll { overflow-x: auto; margin: 0.6rem 0; }
table { border-collapse: collapse; font-size: 0.875rem; font-variant-numeric: tabular-nums; }
th, td { padding: 0.2rem 0.5rem; border-bottom: 1px solid #e2e2e2; text-align: left;
         vertical-align: top; }
thead th { border-bottom: 1px solid #555; vertical-align: bottom; }
tbody th { font-weight: normal; min-width: 4.2em; }
.number { text-align: right; }
td.number { white-space: nowrap; }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 28rem), 1fr));
        gap: 0 1.5rem; align-items: start; break-inside: avoid; }
.pair img { max-width: 30rem; }
summary { cursor: pointer; color: #005a8c; }
footer { margin-top: 3rem; color: #555; font-size: 0.875rem; }
@media (max-width: 30rem) { table { font-size: 0.78rem; } th, td { padding: 0.2rem 0.3rem; } }
"""


class Markup(str):
    """Text that is HTML already."""

    __slots__ = ()


def join(parts: Iterable[object]) -> Markup:
    """Put text and markup together."""
    return Markup("".join(p if isinstance(p, Markup) else html.escape(str(p)) for p in parts))


def tag(name: str, *content: object, **attributes: str) -> Markup:
    """Return an element. Write the attribute ``class`` as ``class_``."""
    spelt = "".join(f' {key.rstrip("_")}="{html.escape(text)}"' for key, text in attributes.items())
    return Markup(f"<{name}{spelt}>{join(content)}</{name}>")


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], aligns: str) -> Markup:
    """Return a table that scrolls sideways if it must. `aligns` has l or r for each column."""
    kinds = ["number" if align == "r" else "text" for align in aligns]

    def line(cells: Sequence[object], others: str) -> Markup:
        names = ["th", *[others] * (len(cells) - 1)]
        parts = zip(names, cells, kinds, strict=True)
        return tag("tr", *(tag(name, cell, class_=kind) for name, cell, kind in parts))

    head, body = tag("thead", line(headers, "th")), tag("tbody", *(line(r, "td") for r in rows))
    return tag("div", tag("table", head, body), class_="scroll")


def picture(svg: bytes, description: str) -> Markup:
    """Embed a figure."""
    source = "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
    return Markup(f'<img alt="{html.escape(description)}" src="{source}">')


def document(title: str, body: Iterable[object]) -> bytes:
    """Return the whole page."""
    lines = [
        "<!DOCTYPE html>",
        '<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        tag("title", title),
        f"<style>{_STYLE}</style></head>",
        tag("body", tag("h1", title), *body),
        "</html>\n",
    ]
    return "\n".join(lines).encode(errors="replace")
