"""From a command's parameter tables to its keywords, and from their values to flags."""
import difflib
import inspect
import os
import textwrap
from typing import Any, Mapping

import numpy as np

from ._errors import InputError
from ._native import COMMANDS

# These are about files that the user never sees.
INTERNAL = ("json", "frame", "atom-style", "structure")

OWN_KEYWORDS = {
    "potential": "a name such as Cu_mishin1, a table, an OpenKIM model, a plug-in, or any ASE calculator; "
                 "the calculator of the atoms unless set",
    "ranks": "processes to run on, under mpirun; only with a named potential",
    "reach": "(Å) of an ASE calculator: how far one atom affects another's energy; 6 unless set"}


def table(command: str) -> dict[str, Any]:
    return {name.replace("-", "_"): row for name, row in COMMANDS[command]["flags"].items() if name not in INTERNAL}


def takes_output(command: str, keywords: Mapping[str, Any]) -> bool:
    """Whether the command writes structures, in the mode that the keywords choose."""
    modes = COMMANDS[command]["modes"]
    writing = [mode for mode in modes if "output" in mode["flags"].split()]
    chosen = [mode for mode in modes
              if not mode["chosen_by"] or np.any(keywords.get(mode["chosen_by"].replace("-", "_"), 0))]
    return "output" in table(command) and (not writing or chosen[-1] in writing)


def _selection(keyword: str, value: Any, atoms: int) -> str:
    """From indices or a mask. An atom's id is its index plus one."""
    try:
        ids = np.unique(np.arange(1, atoms + 1)[list(value) if np.iterable(value) else value])
    except IndexError as error:
        raise InputError(f"{keyword}= takes a selection, indices or a mask of the {atoms} atoms: {error}") from None
    if not ids.size:
        return "none"
    runs = np.split(ids, np.flatnonzero(np.diff(ids) > 1) + 1)
    return "id=" + ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def _text(value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, (bool, np.bool_)):
        return "yes" if value else "no"
    if isinstance(value, Mapping):
        return ",".join(f"{key}={_text(item)}" for key, item in value.items())
    return ",".join(map(_text, value)) if np.iterable(value) else str(value)


def flags(command: str, keywords: Mapping[str, Any], atoms: int) -> list[str]:
    """The program checks the values."""
    rows, words = table(command), []
    for keyword, value in keywords.items():
        if keyword not in rows:
            near = difflib.get_close_matches(keyword, [*rows, *OWN_KEYWORDS], 1)
            hint = f"; did you mean {near[0]!r}?" if near else ""
            raise TypeError(f"{command}() has no keyword {keyword!r}{hint}")
        if value is None or (rows[keyword]["switch"] and not value):
            continue
        if rows[keyword]["switch"] and not isinstance(value, str):
            value = True
        if rows[keyword]["unit"] == "SELECTION" and not isinstance(value, str):
            value = _selection(keyword, value, atoms)
        words.append(f"--{keyword.replace('_', '-')}={_text(value)}")
        if "\0" in words[-1]:
            raise InputError(f"{keyword}= has a null character")
    return words


def _default(row: Mapping[str, Any]) -> Any:
    if row["switch"]:
        return False
    for number in (int, float):
        try:
            return number(row["default"])
        except (TypeError, ValueError):
            pass
    return row["default"]


def signature(command: str, operands: str) -> inspect.Signature:
    defaults = {**dict.fromkeys(OWN_KEYWORDS), **{keyword: _default(row) for keyword, row in table(command).items()}}
    return inspect.Signature([inspect.Parameter(operands, inspect.Parameter.VAR_POSITIONAL),
                              *(inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=default)
                                for keyword, default in defaults.items())])


def describe(command: str) -> str:
    """A line for each keyword."""
    lines = dict(OWN_KEYWORDS)
    for keyword, row in table(command).items():
        unit = f"({row['unit']}) " if row["unit"] else ""
        default = f" [{row['default']}]" if row["default"] else ""
        lines.setdefault(keyword, unit + row["help"] + default)
    return "\n".join(textwrap.fill(text, 100, initial_indent=f"{keyword:19}", subsequent_indent=" " * 19)
                     for keyword, text in lines.items())
