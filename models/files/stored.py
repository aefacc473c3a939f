"""Arrays that a program saved: .npy, .npz, .mat and JSON. Each reader gives the arrays by name."""

import io
import json
import struct
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from decimal import Decimal
from math import prod
from tokenize import TokenError
from typing import Any

import numpy as np

from ...symbolic import limits
from ...symbolic.errors import InputError

Arrays = list[tuple[str, Any]]

_DAMAGE = (ValueError, TypeError, OSError, EOFError, LookupError, ArithmeticError, struct.error, zlib.error)
_MAT_HEADER, _MAT_MATRIX, _MAT_COMPRESSED = 128, 14, 15
_MAT_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_MAT_CELL, _MAT_STRUCT, _MAT_TEXT, _MAT_SPARSE, _MAT_LAST_NUMERIC = 1, 2, 4, 5, 15


def _npy(content: bytes) -> Any:
    file = io.BytesIO(content)
    version = np.lib.format.read_magic(file)
    header = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    shape, _, dtype = header(file)
    if dtype.kind not in "iufc":
        raise InputError("the array does not hold plain numbers; pickled objects are never loaded")
    limits.FILE_ENTRIES.check(prod(shape))
    return np.load(io.BytesIO(content), allow_pickle=False)


def _npz(content: bytes) -> Arrays:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if not all(member.filename.endswith(".npy") and member.compress_type in (0, 8) for member in members):
            raise InputError("spreadsheets and archives are not read; save the matrix as CSV")
        limits.DATA_FILE_BYTES.check(sum(member.file_size for member in members))
        return [(m.filename.removesuffix(".npy"), _npy(archive.open(m).read(m.file_size))) for m in members]


def _mat_elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    offset = 0
    while offset < len(data):
        kind, size = struct.unpack_from(order + "II", data, offset)
        start, step = 8, 8 + size + (-size % 8 if kind != _MAT_COMPRESSED else 0)
        if kind >> 16:
            kind, size, start, step = kind & 0xFFFF, kind >> 16, 4, 8
        if offset + start + size > len(data):
            raise EOFError
        yield kind, data[offset + start : offset + start + size]
        offset += step


def _mat_entries(data: memoryview, order: str, depth: int) -> int | None:
    """How many entries a variable claims; None if it is of a class that holds no matrix.

    SciPy trusts a file's types and sizes, and a false one can crash it or exhaust memory.
    """
    limits.NESTING.check(depth)
    if not data:
        return 0
    (_, flags), (_, dimensions), _, *parts = _mat_elements(data, order)
    word = struct.unpack_from(order + "I", flags)[0]
    kind, is_complex = word & 0xFF, bool(word & 0x800)
    if not _MAT_CELL <= kind <= _MAT_LAST_NUMERIC or kind == 3:
        return None
    entries = prod(max(size, 1) for (size,) in struct.iter_unpack(order + "I", dimensions))
    limits.FILE_ENTRIES.check(entries)
    if kind in (_MAT_CELL, _MAT_STRUCT):
        inner = [_mat_entries(part, order, depth + 1) for type_, part in parts if type_ == _MAT_MATRIX]
        fields = len(parts[1][1]) if kind == _MAT_STRUCT else 1
        return None if None in inner else entries * max(fields, 1) + sum(filter(None, inner))
    if len(parts) != 1 + is_complex + 2 * (kind == _MAT_SPARSE) or any(t not in _MAT_DATA_TYPES for t, _ in parts):
        raise ValueError
    return entries


def _safe_mat(content: bytes) -> bytes:
    """The file unpacked, with only those variables that were checked."""
    order = "<" if content[126:128] == b"IM" else ">"
    kept, unpacked, entries = [content[:_MAT_HEADER]], 0, 0
    for kind, data in _mat_elements(memoryview(content)[_MAT_HEADER:], order):
        if kind == _MAT_COMPRESSED:
            whole = zlib.decompressobj().decompress(data, limits.DATA_FILE_BYTES.most + 1)
            limits.DATA_FILE_BYTES.check(unpacked := unpacked + len(whole))
            kind, data = next(_mat_elements(memoryview(whole), order), (0, data))
        if kind == _MAT_MATRIX and data and (size := _mat_entries(data, order, 0)) is not None:
            limits.FILE_ENTRIES.check((entries := entries + size) // 4)
            kept += [struct.pack(order + "II", kind, len(data)), bytes(data)]
    return b"".join(kept)


def _mat_arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if hasattr(value, "toarray"):
        value.check_format()
        # That check skips a matrix that claims to be empty, and `toarray` crashes on false column starts.
        if np.any(value.indptr[1:] < value.indptr[:-1]):
            raise ValueError
        yield name, value.toarray()
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names and value.size == 1:
        for key in value.dtype.names:
            yield from _mat_arrays(f"{name}.{key}", value[key].item())
    elif value.dtype == object and value.size == 2:
        # The MATLAB toolboxes keep a MAP as the cell {D0, D1}.
        for index, item in enumerate(value.flat):
            yield from _mat_arrays(f"{name}.D{index}", item)
    elif value.dtype.kind in "iufc":
        yield name, value


def _mat(content: bytes) -> Arrays:
    from scipy.io import loadmat
    from scipy.io.matlab import MatReadError

    if content.startswith(b"MATLAB 7.3"):
        raise InputError("version 7.3 .mat files are not read; in MATLAB use save(…, '-v7')")
    try:
        variables = loadmat(io.BytesIO(_safe_mat(content)))
    except (MatReadError, NameError, NotImplementedError):
        raise ValueError from None
    return [array for name, value in variables.items() for array in _mat_arrays(name, value)]


def read_binary(content: bytes) -> Arrays | None:
    """None if the content is not of a binary format."""
    readers = {b"\x93NUMPY": lambda data: [("", _npy(data))], b"PK\3\4": _npz, b"MATLAB ": _mat}
    if content.startswith((b"\xd0\xcf\x11\xe0", b"\x89HDF", b"\x1f\x8b")):
        raise InputError("spreadsheets, HDF5 and compressed files are not read; save the matrix as CSV")
    for magic, reader in readers.items():
        if content.startswith(magic) and (reader is not _mat or content[126:128] in (b"IM", b"MI")):
            try:
                # The libraries warn of oddities in a file. Loading is serial, so the filters are restored in order.
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    return reader(content)
            except InputError:
                raise
            except (*_DAMAGE, zipfile.BadZipFile, RuntimeError, SyntaxError, TokenError):
                raise InputError("the file is damaged") from None
    return None


def _two_state_mmpp(rates: Any) -> Arrays:
    """LINE's MMPP2: arrival rates lambda0 and lambda1, and the rates sigma0 and sigma1 of leaving each state."""
    values = [rates.get(key) for key in ("lambda0", "lambda1", "sigma0", "sigma1")] if isinstance(rates, dict) else []
    if not values or not all(isinstance(value, Decimal) for value in values):
        raise InputError("an MMPP2 needs the numbers lambda0, lambda1, sigma0 and sigma1")
    a, b, c, d = map(str, values)
    return [("D0", [[f"-({a})-({c})", c], [d, f"-({b})-({d})"]]), ("D1", [[a, "0"], ["0", b]])]


def _json_arrays(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        if value.get("type") == "MMPP2":
            yield from ((f"{name}.{key}", rows) for key, rows in _two_state_mmpp(value.get("params")))
        for key, item in value.items():
            yield from _json_arrays(f"{name}.{key}", item)
    elif isinstance(value, list) and any(isinstance(item, dict) for item in value):
        for index, item in enumerate(value):
            label = item.get("name", index) if isinstance(item, dict) else index
            yield from _json_arrays(f"{name}.{label}", item)
    elif isinstance(value, list):
        yield name.lstrip("."), value
    elif isinstance(value, Decimal) and name.endswith((".D0", ".D1")):
        yield name.lstrip("."), [[value]]


def read_json(text: str) -> Arrays:
    limits.FILE_ENTRIES.check(sum(map(text.count, ",[{")) // 3)
    try:
        return list(_json_arrays("", json.loads(text, parse_float=Decimal, parse_int=Decimal)))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON: {error.msg}") from None
    except ArithmeticError:
        raise InputError("a number's exponent is too large") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
