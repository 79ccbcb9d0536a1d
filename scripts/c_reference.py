"""Writes docs/c.md from include/lspia.h; with --check, only tells whether it is up to date."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/c.md"

OPENING = """# C reference

`python3 scripts/c_reference.py` makes this page from [lspia.h](../include/lspia.h).
[install.md](install.md#using-the-library) says how to link, and [examples/](../examples) has whole
programs. `lspia_options options = LSPIA_INIT(lspia_options);` starts a struct, in C and in C++.
"""

RULE = re.compile(r"(?s)^/\* -{4} (.*?) -{3,}(.*?)\*/\n", re.MULTILINE)
# A comment at the margin, then a macro or a declaration, which ends on a line at the margin.
ITEM = re.compile(
    r"(?ms)^(?:/\*\*(?P<comment>(?:(?!\*/).)*)\*/\n)?"
    r"(?P<code>#define LSPIA_(?!H|API|INIT)[^\n]*"
    r"|(?:typedef|enum|LSPIA_API) (?:[^;{]*\{.*?\}(?: \w+)?;$|[^;{]*;))"
)


def prose(comment: str) -> str:
    """A comment as Markdown, with its parameters as a list and its shapes as code."""
    text = re.sub(r"(?m)^ \*(?: |$)", "", comment).strip()
    text = re.sub(r"(?m)^ +(?=- )|(?<=\n) (?=\w)", "", text)
    text = re.sub(r"(?m)^ {3,}", "  ", text)
    text = re.sub(r"@param (\w+(?:, \w+)*) +", r"- `\1`: ", text)
    text = text.replace("@return ", "- Returns ")
    return re.sub(r"(?<![\w`])((?:\[(?:[^][]|\[\d\])*\])+)", r"`\1`", text)


def name_of(code: str) -> str:
    ways = (r"#define (\w+)", r"\} (\w+);$", r"\(\*(\w+)\)", r"(\w+)\(", r"(\w+);$", r"\{ (\w+)")
    return next(found[1] for way in ways if (found := re.search(way, code)))


def without_export(code: str) -> str:
    mark = "LSPIA_API "
    return code[len(mark) :].replace("\n" + " " * len(mark), "\n") if mark in code else code


def section(title: str, remark: str, body: str) -> Iterator[str]:
    yield f"## {title}"
    if remark.strip():
        yield prose(remark)
    for item in ITEM.finditer(body):
        yield f"### {name_of(item['code'])}"
        yield f"```c\n{without_export(item['code'])}\n```"
        if item["comment"]:
            yield prose(item["comment"])


def reference(header: str) -> str:
    head, *rest = RULE.split(header)
    sections = [("Version", "", head), *zip(rest[::3], rest[1::3], rest[2::3])]
    anchors = {title: re.sub(r"[^\w -]", "", title).replace(" ", "-") for title, _, _ in sections}
    contents = " · ".join(f"[{title}](#{anchor.lower()})" for title, anchor in anchors.items())
    rules = prose(head[head.index("Rules that hold") : head.index("*/")])
    parts = (part for found in sections for part in section(*found))
    return "\n\n".join([OPENING + "\n" + contents, rules, *parts]) + "\n"


def main() -> int:
    text = reference((ROOT / "include/lspia.h").read_text())
    if "--check" not in sys.argv:
        PAGE.write_text(text)
    elif PAGE.read_text() != text:
        print("docs/c.md is out of date: run python3 scripts/c_reference.py", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
