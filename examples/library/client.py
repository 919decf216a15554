"""Calls libwords.so through ctypes."""

import ctypes
from collections.abc import Iterator
from ctypes import POINTER, byref, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Union

Value = Union[None, int, float, str, list["Value"]]

SUCCEEDED, FAILED = 0, 1
NULL, INTEGER, REAL, STRING, LIST = range(1, 6)

library = ctypes.CDLL(str(Path("libwords.so").resolve()))
for name, result, parameters in [
    ("null", c_void_p, []),
    ("integer", c_void_p, [c_int64]),
    ("real", c_void_p, [c_double]),
    ("string", c_void_p, [c_char_p, c_size_t]),
    ("list", c_void_p, [POINTER(c_void_p), c_size_t]),
    ("release", None, [c_void_p]),
    ("type_of", c_int, [c_void_p]),
    ("to_string", c_void_p, [c_void_p, POINTER(c_size_t)]),
    ("size", c_size_t, [c_void_p]),
    ("element", c_void_p, [c_void_p, c_size_t]),
    ("generate", c_void_p, [c_char_p, POINTER(c_void_p), c_size_t]),
    ("next", c_int, [c_void_p, POINTER(c_void_p)]),
    ("finish", None, [c_void_p]),
    ("error_number", c_int64, []),
    ("error_text", c_char_p, []),
]:
    function = getattr(library, f"words_{name}")
    function.restype, function.argtypes = result, parameters
library.words_start()


def to_icon(value: Value) -> int:
    if value is None:
        return library.words_null()
    if isinstance(value, int):
        return library.words_integer(value)
    if isinstance(value, float):
        return library.words_real(value)
    if isinstance(value, str):
        return library.words_string(value.encode(), len(value.encode()))
    handles = [to_icon(element) for element in value]
    made = library.words_list((c_void_p * len(handles))(*handles), len(handles))
    for handle in handles:
        library.words_release(handle)
    return made


def from_icon(handle: int) -> Value:
    """Releases the handle."""
    kind, length = library.words_type_of(handle), c_size_t()
    value: Value = None
    if kind == LIST:
        value = [from_icon(library.words_element(handle, index)) for index in range(library.words_size(handle))]
    elif kind in (INTEGER, REAL, STRING):
        start = library.words_to_string(handle, byref(length))
        text = ctypes.string_at(start, length.value).decode()
        value = int(text) if kind == INTEGER else float(text) if kind == REAL else text
    library.words_release(handle)
    return value


def results(procedure: str, *arguments: Value) -> Iterator[Value]:
    handles = [to_icon(argument) for argument in arguments]
    generator = library.words_generate(procedure.encode(), (c_void_p * len(handles))(*handles), len(handles))
    try:
        handle = c_void_p()
        while (status := library.words_next(generator, byref(handle))) == SUCCEEDED:
            yield from_icon(handle.value or 0)
        if status != FAILED:
            raise RuntimeError(f"error {library.words_error_number()}: {library.words_error_text().decode()}")
    finally:
        library.words_finish(generator)
        for argument in handles:
            library.words_release(argument)


print(list(results("words", "To be, or not to be")))
print(next(results("vocabulary", "To be, or not to be")))
print(list(results("mean", [1, 2.5])), list(results("mean", [])))
try:
    print(next(results("mean", ["many"])))
except RuntimeError as error:
    print(error)
