"""Reading users' text files, and writing outputs without losing what was there."""

import codecs
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import BinaryIO

from ftc.errors import FtcError, Location, Source
from ftc.limits import exceeded, limit

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def text_source(name: str, text: str) -> Source:
    """A source with no byte order mark, and with Unix line ends."""
    return Source(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))


def decode(name: str, data: bytes) -> Source:
    """A source from UTF-8, 16 or 32. Invalid bytes become U+FFFD, which the parser refuses outside comments."""
    encoding = next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and len(data) > 1 and data[:2].count(0) == 1:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    # Old editors end a file with Ctrl-Z.
    return text_source(name, data.decode(encoding, "replace").removesuffix("\x1a"))


def not_text(where: Location) -> FtcError:
    return FtcError("this is not UTF-8 text", "Save the file as UTF-8.", where)


def read_stream(name: str, stream: BinaryIO, where: Location | None = None) -> bytes:
    """All the bytes of a stream, which is refused once it passes the limit `file_bytes`."""
    chunks = []
    size = 0
    while chunk := stream.read(1 << 20):
        chunks.append(chunk)
        if (size := size + len(chunk)) > limit("file_bytes"):
            raise exceeded("file_bytes", f"{name} is too large", where)
    return b"".join(chunks)


def read_bytes(path: Path, where: Location | None = None, *, is_limited: bool = True) -> bytes:
    try:
        with path.open("rb") as stream:
            return read_stream(str(path), stream, where) if is_limited else stream.read()
    except (OSError, ValueError) as error:
        raise FtcError(f"cannot read {path}: {getattr(error, 'strerror', error)}", "Check the path.", where) from None


def read_source(path: Path, where: Location | None = None, *, is_limited: bool = True) -> Source:
    return decode(str(path), read_bytes(path, where, is_limited=is_limited))


def write_files(contents: Mapping[Path, Iterable[str] | bytes]) -> None:
    """Write each file beside its destination, and rename them only when all are whole."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents if path.name}
    try:
        for path, chunks in contents.items():
            if path.is_dir():
                raise FtcError(f"cannot write {path}: it is a directory", "Choose another path.")
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("wb") as file:
                file.writelines([chunks] if isinstance(chunks, bytes) else (c.encode(errors="replace") for c in chunks))
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        remedy = "Choose a place that is writable and has room."
        raise FtcError(f"cannot write {path}: {error.strerror}", remedy) from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
