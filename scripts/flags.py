#!/usr/bin/env python3
"""Writes docs/flags.md from the program's help, which comes from its parameter tables.

Usage: flags.py BASIN [--check]    With --check it writes nothing, and fails if the page is stale.
"""
import difflib
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs/flags.md"
FLAG = re.compile(r"  (--\S+) (\S*) +(.*?)(?: \[([^\]]*)\])?")
SHARED = 5  # a flag that so many commands have alike is described once

OPENING = """# Flags

This page lists every flag of every command, as `basin COMMAND --help` does. In a [job file](jobs.md) the same names
are keys, and in [Python](python.md) they are keywords. `make flags` writes the page from the program's parameter
tables, so do not edit it.
"""


def help_of(program, *words):
    return subprocess.run([program, *words, "--help"], check=True, capture_output=True, encoding="utf-8").stdout


def table(lines):
    rows = ["| Flag | Meaning | Default |", "|---|---|---|"]
    for line in lines:
        name, value, meaning, default = FLAG.fullmatch(line).groups("")
        cells = f"`{name} {value}`".replace(" `", "`"), meaning, default and f"`{default}`"
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(rows)


def section(name, text, shared):
    heading, *groups = (paragraph.splitlines() for paragraph in text.split("\n\n"))
    usage = " ".join(heading[0].split()[1:])
    parts = [f"## `{name}`", f"`{usage}`", heading[1]]
    for lines in groups:
        own = [line for line in lines if FLAG.fullmatch(line) and line not in shared]
        if own and not FLAG.fullmatch(lines[0]):
            parts.append(f"**{lines[0]}**")
        if own:
            parts.append(table(own))
    others = [f"`{line.split()[0]}`" for line in shared if line in text.splitlines()]
    if others:
        parts.append(f"Its [shared flags](#shared-flags) are {', '.join(others)}.")
    return "\n\n".join(parts)


def page(program):
    helps = {name: help_of(program, name) for name in re.findall(r"^  ([a-z]+) ", help_of(program), re.M)}
    uses = Counter(line for text in helps.values() for line in set(text.splitlines()))
    in_order = dict.fromkeys(line for text in helps.values() for line in text.splitlines())
    shared = [line for line in in_order if FLAG.fullmatch(line) and uses[line] >= SHARED]
    contents = " · ".join(f"[`{name}`](#{name})" for name in helps)
    sections = [section(name, text, shared) for name, text in helps.items()]
    return "\n\n".join([OPENING.strip(), contents, "## Shared flags", table(shared), *sections]) + "\n"


def main(program, *switches):
    fresh = page(program)
    if not switches:
        PAGE.write_text(fresh, "utf-8")
    elif fresh != (kept := PAGE.read_text("utf-8")):
        sys.stdout.writelines(difflib.unified_diff(kept.splitlines(True), fresh.splitlines(True), n=0))
        sys.exit("docs/flags.md is stale: run `make flags`")


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[2:] not in ([], ["--check"]):
        sys.exit(__doc__)
    main(*sys.argv[1:])
