"""The libraries that the package carries. native/bridge.h says what each function does."""
import json
import os
from pathlib import Path
from typing import Any

import cffi
import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, warn

Array = NDArray[Any]

FOLDER = Path(__file__).resolve().parent / "native"
if not FOLDER.is_dir():
    raise ImportError(f"{FOLDER.parent} is basin's source, with no library: run 'pip install .' in the checkout")

ffi = cffi.FFI()
ffi.cdef("\n".join(line for line in (FOLDER / "bridge.h").read_text("utf-8").splitlines() if not line.startswith("#")))
lib = ffi.dlopen(str(FOLDER / "libbasin_bridge.so"))


def decode(text: Any) -> str:
    return str(ffi.string(text), "utf-8", "replace")


def pointer(array: Array) -> Any:
    """To the data of a contiguous array."""
    return ffi.from_buffer({"float64": "double[]", "int32": "int[]", "bool": "bool[]"}[array.dtype.name], array)


def view(data: Any, *shape: int) -> Array:
    """C's memory as an array, without a copy."""
    item = ffi.typeof(data).item
    kind = {"double": np.float64, "int": np.intc, "int64_t": np.int64, "_Bool": np.bool_}[item.cname]
    return np.frombuffer(ffi.buffer(data, int(np.prod(shape)) * ffi.sizeof(item)), kind).reshape(shape)


def admit_plugin(name: str) -> None:
    """A plug-in looks for basin's functions among the global names. They are made global only for one, since GSL's
    slow BLAS goes with them."""
    if name.endswith(".so"):
        _global_handles.append(ffi.dlopen(str(FOLDER / "libbasin_bridge.so"), os.RTLD_NOW | os.RTLD_GLOBAL))


class Inbox:
    """Keeps what C tells until its call has returned, since no exception can pass through C."""

    def __init__(self) -> None:
        messages: list[tuple[str, str]] = []
        raised: list[BaseException] = []
        self.messages, self.raised = messages, raised
        self.tell = ffi.callback("bridge_tell", lambda kind, text: messages.append((decode(kind), decode(text))),
                                 onerror=lambda _, exception, __: raised.append(exception))

    def deliver(self) -> None:
        messages, raised = self.messages[:], self.raised[:]
        self.messages.clear()
        self.raised.clear()
        if raised:
            raise raised[0]
        for kind, text in messages:
            if kind == "error":
                raise InputError(text)
            warn(text)


def _describe() -> Any:
    inbox = Inbox()
    lib.bridge_describe(inbox.tell)
    if inbox.raised:
        raise inbox.raised[0]
    return json.loads(inbox.messages[0][1])


_global_handles: list[Any] = []
_description = _describe()
VERSION: str = _description["version"]
COMMANDS: dict[str, Any] = _description["commands"]
