"""Zip archives, which workbooks also are, unpacked in memory and within the limit."""

import io
import lzma
import zipfile
import zlib

from ..common.errors import InputError
from . import limits

ZIP_MARK = b"PK\x03\x04"
# RuntimeError is what a password or an unknown compression raises.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


class Archive:
    def __init__(self, data: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE as error:
            raise InputError(f"is damaged, or is not a workbook or zip ({error})") from None
        size = sum(member.file_size for member in self._zip.infolist())
        limits.within(size, limits.UNPACKED_BYTES, "bytes when unpacked")
        self.names = self._zip.namelist()

    def read(self, name: str) -> bytes:
        try:
            with self._zip.open(name) as member:
                # Unpacks no more than the size that was held against the limit.
                return member.read(self._zip.getinfo(name).file_size + 1)
        except KeyError:
            raise InputError(f"is damaged: its part {name} is missing") from None
        except _DAMAGE as error:
            raise InputError(f"is damaged: its part {name} cannot be unpacked ({error})") from None
