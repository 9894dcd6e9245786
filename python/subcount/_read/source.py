"""The contents of a file: decompressed, and as text with one encoding and one line ending."""

import codecs
import gzip
import os
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

from subcount._errors import GraphError

_GZIP = b"\x1f\x8b"

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Source:
    """A file's name, as the caller gave it, and its decompressed bytes."""

    name: str
    data: bytes

    @classmethod
    def open(cls, path: str | os.PathLike[str]) -> Self:
        """Read a local file. The bytes tell whether it is compressed; the name does not."""
        name = os.fspath(path)
        data = Path(name).expanduser().read_bytes()
        while data.startswith(_GZIP):
            try:
                data = gzip.decompress(data)
            except (OSError, EOFError, zlib.error) as error:
                raise GraphError(
                    f"{name}: the gzip data is damaged ({error}); get a whole copy of the file"
                ) from None
        return cls(name, data)

    @property
    def extension(self) -> str:
        """The extension in lower case, such as ".csv" for "EDGES.CSV.GZ"."""
        return Path(self.name.lower().removesuffix(".gz")).suffix

    def place(self, line: int) -> str:
        """How an error names a line, counted from 1."""
        return f"{self.name}, line {line}"

    @cached_property
    def text(self) -> bytes:
        """The contents as valid UTF-8, with no byte-order mark and with lines that end in LF."""
        text = self._as_utf8()
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if (offset := text.find(b"\0")) >= 0:
            raise self._not_text(text[:offset], "there is a NUL byte, so this is not UTF-8 text")
        # Files that were joined end to end have a mark at each seam. DOS ends a file with Ctrl-Z.
        return text.replace(codecs.BOM_UTF8, b"").removesuffix(b"\x1a")

    def _as_utf8(self) -> bytes:
        if self.data.isascii():
            return self.data
        encoding = next((_MARKS[mark] for mark in _MARKS if self.data.startswith(mark)), "utf-8")
        try:
            return self.data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            before = self.data[: error.start].decode(encoding, errors="replace").encode()
            cause = f"the byte {self.data[error.start]:#04x} is not valid {encoding.upper()}"
            raise self._not_text(before, cause) from None

    def _not_text(self, before: bytes, cause: str) -> GraphError:
        line = len((before + b".").splitlines())
        return GraphError(f"{self.place(line)}: {cause}; save the file as UTF-8")
