"""Runs the examples of docs/python.md in order, and compares what they print with what the page shows."""
import re
from pathlib import Path

import pytest

GUIDE = Path(__file__).parents[2] / "docs/python.md"
NUMBER = r"-?\d[\d.]*(?:e[-+]\d+)?"


@pytest.mark.filterwarnings("ignore::basin.BasinWarning")
def test_the_guide(capsys):
    examples = re.findall(r"(?s)```python\n(.*?)```\n(?:\n(<!-- varies -->\n)?```text\n(.*?)```)?", GUIDE.read_text())
    assert len(examples) == GUIDE.read_text().count("```python") > 0
    names = {}
    for code, varies, shown in examples:
        exec(code, names)
        printed = capsys.readouterr().out
        # Rounding errors and random trajectories differ between processors.
        if varies:
            printed, shown = (re.sub(NUMBER, "#", text) for text in (printed, shown))
        assert printed.split() == shown.split(), code

    # With 10 events or more, counting alone misses by a factor of 4 less than once in 1,000 runs.
    for each in names["rates"].temperatures:
        assert 1 / 4 < each.rate / each.harmonic_rate < 4
    assert "<svg" in Path("band.svg").read_text() and "<svg" in Path("arrhenius.svg").read_text()
    assert list(names["band"].plot().lines[0].get_ydata()) == list(names["band"].energies)
    line, fit = names["rates"].plot().lines[-1], names["rates"].temperatures
    assert line.get_ydata() == pytest.approx([each.rate for each in fit], rel=0.1)
