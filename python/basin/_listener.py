"""What a running command tells."""
import json
import sys
import time
from pathlib import Path
from typing import Any, Optional

from ._errors import warn


class Listener:
    """Shows progress and warnings as they come, and keeps the text and the result."""

    def __init__(self, scratch: Path) -> None:
        self.text: list[str] = []
        self.result: Optional[dict[str, Any]] = None
        self._scratch = f"{scratch}/"
        self._began = self._shown = time.monotonic()
        self._open_width = 0

    def tell(self, kind: str, text: str) -> None:
        # The scratch folder will be gone, so its files go by their bare names.
        text = text.replace(self._scratch, "")
        if kind == "text":
            self.text.append(text)
        elif kind == "progress":
            self._show(text)
        elif kind == "warning":
            self.end_line()
            warn(text)
        else:
            self.result = json.loads(text)

    def _show(self, line: str) -> None:
        """A terminal or a notebook gets one line that rewrites itself, and a log gets a line now and then."""
        now = time.monotonic()
        if sys.stderr.isatty() or "ipykernel" in sys.modules:
            print("\r" + line.ljust(self._open_width), end="", file=sys.stderr, flush=True)
            self._open_width = len(line)
        elif now - self._shown >= min(5 + (now - self._began) / 3, 120):
            print(line, file=sys.stderr, flush=True)
            self._shown = now

    def end_line(self) -> None:
        if self._open_width:
            print("\r" + " " * self._open_width + "\r", end="", file=sys.stderr, flush=True)
        self._open_width = 0
