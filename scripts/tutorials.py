#!/usr/bin/env python3
"""Runs the commands of the manual's pages, and compares what they print with what the pages show.

Each page runs in a scratch folder that stands for the top of a checkout, with the built program on the PATH. Every `sh`
block is run, and must succeed. The `text` blocks after it are excerpts of what it prints, standard error included, in
their order. Words must be the same. A comment on the line before a block changes that:

    <!-- not run -->           The block is left out.
    <!-- fails -->             The commands must end with status 1.
    <!-- sampled: 0.69 12 -->  Estimates, written `value (low to high)`, must agree by their intervals. Other numbers
                               may be anything, but for those that the comment lists.
    <!-- varies -->            Any numbers will do, and a table may have any number of rows.
    <!-- sampled, with or without WORD -->  A line may have that word or lack it. If it does, any numbers will do.

With no comment, each number must be within 1% of the page's, or one unit of its last digit. A line that ends
in " ..." need only begin the same.
"""
import argparse
import math
import os
import re
import subprocess
import sys
import tempfile
from decimal import Decimal
from itertools import groupby
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)
NUMBER = re.compile(r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]?\d+)?")
ESTIMATE = re.compile(r"#[^#]{0,12}[(\[](?:#%: )?#(?: to|,) #[)\]]")

# In joint half-widths of two 95% intervals. Two is 3.9 standard errors: one false alarm in 10,000 estimates.
FURTHEST = 2


def shape(line):
    return " ".join(NUMBER.sub("#", line).split())


def near(shown, printed):
    last_digit = 10.0 ** Decimal(shown).as_tuple().exponent if re.search("[.e]", shown) else 0
    return abs(float(shown) - float(printed)) <= max(0.01 * abs(float(shown)), 1.001 * last_digit)


def agree(shown, printed):
    """Whether two estimates, each (value, low, high), can be of one quantity. Positive ones go by logarithms."""
    if min(*shown, *printed) > 0:
        shown, printed = ([math.log(x) for x in estimate] for estimate in (shown, printed))
    lower, upper = sorted((shown, printed))
    if not printed[2] - printed[1] <= 5 * (shown[2] - shown[1]):
        return False  # so wide an interval would agree with anything
    return upper[0] - lower[0] <= FURTHEST * math.hypot(lower[2] - lower[0], upper[0] - upper[1])


def same_line(shown, printed, note):
    optional = note.partition("with or without ")[2]
    if shown.endswith(" ..."):
        return printed.startswith(shown[:-4])
    if optional and optional in shown + printed:
        return shape(shown.replace(optional, "")) == shape(printed.replace(optional, ""))
    if shape(shown) != shape(printed):
        return False
    ours, theirs = NUMBER.findall(shown), NUMBER.findall(printed)
    if not note.startswith("sampled"):
        return note == "varies" or all(map(near, ours, theirs))
    for estimate in ESTIMATE.finditer(shape(shown)):
        first, end = (shape(shown)[:place].count("#") for place in estimate.span())
        if not agree(*([float(numbers[k]) for k in (first, end - 2, end - 1)] for numbers in (ours, theirs))):
            return False
    return all(near(a, b) for a, b in zip(ours, theirs) if a in note.split())


def find(excerpt, note, lines):
    """The lines that follow the excerpt, or None if it is not among them."""
    shown = [line for line in excerpt.splitlines() if line.strip()]
    places = range(len(lines))
    if note == "varies":
        shown = [next(rows) for _, rows in groupby(shown, shape)]
        places = [list(rows)[-1] for _, rows in groupby(places, lambda k: shape(lines[k]))]
    for start in range(len(places) - len(shown) + 1):
        if all(same_line(line, lines[k], note) for line, k in zip(shown, places[start:])):
            return lines[places[start + len(shown) - 1] + 1:]
    return None


def check(page, run):
    """Yields the page's faults. `run` takes commands, and returns their status and what they printed."""
    text, lines, ran = page.read_text("utf-8"), [], False
    for block in BLOCK.finditer(text):
        note, language, body = block[1] or "", block[2], block[3]
        place = f"{page}:{text.count(chr(10), 0, block.start()) + 1}"
        if note == "not run":
            continue
        if language == "sh":
            status, printed = run(body)
            lines, ran = [line for line in printed.splitlines() if line.strip()], True
            if status != (note == "fails"):
                yield f"{place}: the commands ended with status {status}"
                return
        elif language == "text":
            rest = find(body, note, lines)
            if rest is None:
                yield f"{place}: the commands did not print this:\n{body}"
            else:
                lines = rest
    if not ran:
        yield f"{page}: there are no commands to run"


def shell(folder, build):
    folder.mkdir(parents=True)
    for name in ("engine", "examples"):
        (folder / name).symlink_to(CHECKOUT / name)
    (folder / "build").symlink_to(build.resolve())
    environment = dict(os.environ, PATH=f"{build.resolve()}{os.pathsep}{os.environ['PATH']}")

    def run(commands):
        print(commands, end="", flush=True)
        done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", commands], cwd=folder, env=environment,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              encoding="utf-8", timeout=3600)
        print(done.stdout, flush=True)
        return done.returncode, done.stdout
    return run


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("build", type=Path, help="the folder that has the program")
    parser.add_argument("pages", type=Path, nargs="+")
    parser.add_argument("--keep", type=Path, help="a new folder in which to leave what the commands write")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        faults = [fault for page in given.pages
                  for fault in check(page, shell((given.keep or Path(scratch)) / page.stem, given.build))]
    print("\n".join(faults) or "Every command gave what its page shows.")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
