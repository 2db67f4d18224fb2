#!/usr/bin/env python3
"""Fails if a public struct has changed while the shared library's version has not (docs/library.md).

Usage: abi.py [--record]
packaging/abi.txt has each struct's size and number of fields: a small field can hide in the padding.
"""
import re
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RECORD = ROOT / "packaging" / "abi.txt"
COMPILER = ["cc", "-std=c11", f"-I{ROOT}/engine", f"-I{ROOT}/oracle", "-x", "c", "-"]
HEADERS = '#include "basin.h"\n#include "basin/oracle.h"\n'
# A bias plug-in is loaded whatever the library's version, so its struct is held word for word.
FROZEN = "basin_bias_kind"


def without(pattern: str, text: str) -> str:
    """Removes brackets and what they hold, from the innermost out."""
    while re.search(pattern, text):
        text = re.sub(pattern, "", text)
    return text


def public_structs() -> dict[str, str]:
    """From each struct's name to the text between its braces."""
    text = subprocess.run([*COMPILER, "-E", "-P"], input=HEADERS, text=True, stdout=subprocess.PIPE, check=True).stdout
    body = r"\{((?:[^{}]|\{[^{}]*\})*)\}"
    structs = {name: fields for fields, name in re.findall(rf"struct\s*\w*\s*{body}\s*(basin_\w+);", text)}
    return structs | dict(re.findall(rf"(struct basin_\w+)\s*{body};", text))


def measure() -> dict[str, str]:
    structs = public_structs()
    prints = "".join(f'printf("%zu\\n", sizeof({name}));' for name in structs)
    with tempfile.TemporaryDirectory() as folder:
        source = f"{HEADERS}int main(void) {{ {prints} }}"
        subprocess.run([*COMPILER, "-o", f"{folder}/sizes"], input=source, text=True, check=True)
        sizes = subprocess.check_output(f"{folder}/sizes", text=True).split()
    layouts = {"SOVERSION": re.findall(r"SOVERSION (\d+)", (ROOT / "packaging/shared_library.cmake").read_text())[0]}
    for (name, fields), size in sorted(zip(structs.items(), sizes)):
        count = len(re.findall("[,;]", without(r"\([^()]*\)", fields)))
        layouts[name] = f"{size} bytes, {count} fields"
    layouts[FROZEN] += f", text {zlib.crc32(''.join(structs[FROZEN].split()).encode()):08x}"
    return layouts


def main() -> str | None:
    today = measure()
    recorded = dict(line.split(": ") for line in RECORD.read_text().splitlines())
    if today[FROZEN] != recorded[FROZEN]:
        return f"{FROZEN} has changed, which breaks every compiled bias plug-in"
    if sys.argv[1:] == ["--record"]:
        RECORD.write_text("".join(f"{name}: {layout}\n" for name, layout in today.items()))
        return None
    if today == recorded:
        return None
    changes = [f"{name} had {layout}, and has {today.get(name, 'gone')}\n"
               for name, layout in recorded.items() if today.get(name) != layout]
    if changes and today["SOVERSION"] == recorded["SOVERSION"]:
        return "".join(changes) + "Raise SOVERSION in packaging/shared_library.cmake, then run 'make record-abi'"
    return "packaging/abi.txt is out of date: run 'make record-abi'"


if __name__ == "__main__":
    sys.exit(main())
