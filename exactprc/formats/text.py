"""The one place where a file's bytes become text. It may be packed with gzip, xz or tar, as Storm's `.drn.gz` is."""

import codecs
import gzip
import hashlib
import io
import lzma
import os
import re
import tarfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from exactprc.errors import InputError, suggestion, warn
from exactprc.files import PathLike
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.words import shorten

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_SIGNATURES = {
    b"PK\x03\x04": "a spreadsheet workbook (xlsx, ods) or another zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office file (xls, doc); save it as CSV or plain text",
    **dict.fromkeys([b"\x1f\x8b", b"\xfd7zXZ"], "compressed twice over; unpack it once"),
    **{
        b"BZh%d1AY&SY" % level: "compressed with bzip2, but only gzip and xz are read; unpack it first"
        for level in range(1, 10)
    },
    b"\x28\xb5\x2f\xfd": "compressed with zstd, but only gzip and xz are read; unpack it first",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document; save it as plain text",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_MOST_CONTROL_CODES = 0.04  # random bytes have 0.1
# The five bytes that Windows leaves unassigned are letters in other code pages, so they must not be errors.
_LEGACY_LETTERS = {byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0xA0)}

_BLOCK, _FEED = 2**20, 2**13
_NOT_PADDING = re.compile(rb"[^\0]")

_TAR_HEADERS = 2**16
"""Room beyond the limit for what an archive holds besides its file."""

_UMB = (
    "is in the binary format UMB, which is not read; convert it to DRN, with "
    "`storm --explicit-umb m.umb --exportbuild m.drn` or `prism -importmodel m.umb -exportmodel m.drn`"
)


@dataclass(frozen=True)
class TextFile:
    """`text` has "\\n" line ends and no byte-order mark; `sha256` is the hash of the bytes on disk.

    `name` is that of the file, or for a packed one that of its content.
    """

    text: str
    sha256: str
    name: str


def read_text(path: PathLike, limits: Limits = DEFAULT_LIMITS) -> TextFile:
    """Read a text file in UTF-8, UTF-16, UTF-32 or a legacy code page. It may be compressed."""
    stored = _read_bytes(path, limits)
    data, name = unpacked(stored, path, limits)
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path} is not a text file: it is {kind}")
    text = _decode(data, path)
    # DOS tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return TextFile(_without_control_codes(text, path), hashlib.sha256(stored).hexdigest(), name)


def _without_control_codes(text: str, path: PathLike) -> str:
    """The text with control codes replaced.

    A stray one does no harm in a remark. Its replacement is an error anywhere else, and is safe to print.
    """
    first = _CONTROL.search(text)
    if not first:
        return text
    line = text.count("\n", 0, first.start()) + 1
    finding = f"line {line} has the control code {ord(first[0]):#04x}"
    head = text[first.start() : first.start() + 4096]
    if len(_CONTROL.findall(head)) > min(len(text), 4096) * _MOST_CONTROL_CODES:
        raise InputError(f"{path} is binary, not text: {finding}")
    warn(f"{path} may be damaged: {finding}")
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", text)


def _read_bytes(path: PathLike, limits: Limits) -> bytes:
    if os.path.isdir(path):
        raise InputError(f"cannot read {path}: it is a folder, not a file")
    data = bytearray()
    try:
        with open(path, "rb") as stream:
            # A pipe states no size, so the bytes are counted as well.
            stated_size = os.fstat(stream.fileno()).st_size
            while max(stated_size, len(data)) <= limits.max_file_bytes:
                if not (block := stream.read(2**20)):
                    return bytes(data)
                data += block
    except FileNotFoundError:
        raise InputError(f"cannot read {path}: there is no such file{_similar_file(path)}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except ValueError:
        raise InputError(f"cannot read {os.fspath(path)!r}: that is not a possible file name") from None
    raise limits.exceeded("max_file_bytes", f"the size in bytes of {path}")


def _similar_file(path: PathLike) -> str:
    folder, name = os.path.split(path)
    try:
        return suggestion(name, sorted(other for other in os.listdir(folder or ".") if other != name))
    except OSError:
        return ""


def _decode(data: bytes, path: PathLike) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    declared = marked or _wide_encoding(data[:4096])
    try:
        return data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared:
            raise InputError(
                f"{path} is damaged or binary: it starts as {declared.upper()} text, "
                f"but byte {error.start + 1:,} is not valid in that encoding"
            ) from None
    # Nothing says which code page this is. They agree on ASCII, and numbers and syntax use nothing else.
    return data.decode("latin-1").translate(_LEGACY_LETTERS)


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where its ASCII characters put their zero bytes."""
    first, second, third, fourth = (head[start::4].count(0) for start in range(4))
    quarter = len(head) // 4
    if first + second + third + fourth <= len(head) // 10:
        return None
    if fourth >= quarter > 0 and 2 * third > quarter:
        return "utf-32-le"
    if first >= quarter > 0 and 2 * second > quarter:
        return "utf-32-be"
    return "utf-16-le" if second + fourth > first + third else "utf-16-be"


def unpacked(data: bytes, path: PathLike, limits: Limits) -> tuple[bytes, str]:
    """The content, and the name that it had before it was packed. Any other file comes back as it is."""
    name = Path(path).name
    too_large = limits.exceeded("max_file_bytes", f"the unpacked size in bytes of {path}")
    try:
        if data.startswith((b"\x1f\x8b", b"\xfd7zXZ\x00")):
            content = bytearray()
            for block in _gzip_blocks(data) if data[0] == 0x1F else _xz_blocks(data):
                content += block
                if len(content) > limits.max_file_bytes + _TAR_HEADERS:
                    raise too_large
            data, name = bytes(content), Path(path).stem
        if data.startswith((b"ustar\x00", b"ustar  \x00"), 257):
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
                member = _only_file(archive, path)
                # tarfile stops in silence at a damaged header, and at the end of the first of two joined archives.
                if data[archive.offset :].strip(b"\0"):
                    raise tarfile.ReadError("more follows the end of the archive")
                if member.size > limits.max_file_bytes:
                    raise too_large
                data, name = (archive.extractfile(member) or io.BytesIO()).read(), member.name
    except (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, tarfile.TarError) as error:
        raise InputError(f"{path} is packed with gzip, xz or tar, but is damaged or cut off: {error}") from None
    if len(data) > limits.max_file_bytes:
        raise too_large
    return data, name


def _gzip_blocks(data: bytes) -> Iterator[bytes]:
    with gzip.open(io.BytesIO(data)) as stream:
        while block := stream.read(_BLOCK):
            yield block


def _xz_blocks(data: bytes) -> Iterator[bytes]:
    """The content of every stream. `lzma.open` ends in silence at the padding after one, and at a damaged one."""
    position = 0
    while position < len(data):
        stream = lzma.LZMADecompressor(lzma.FORMAT_XZ)
        while not stream.eof:
            fed = data[position : position + _FEED] if stream.needs_input else b""
            if stream.needs_input and not fed:
                raise EOFError("it ends within a stream")
            position += len(fed)
            yield stream.decompress(fed, _BLOCK)
        following = _NOT_PADDING.search(data, position - len(stream.unused_data))
        position = following.start() if following else len(data)


def _only_file(archive: tarfile.TarFile, path: PathLike) -> tarfile.TarInfo:
    # macOS adds a file of attributes, named ._NAME, to each.
    members = [each for each in archive if each.isfile() and not PurePosixPath(each.name).name.startswith("._")]
    names = [PurePosixPath(each.name).name for each in members]
    if "index.json" in names and any(name.endswith(".bin") for name in names):
        raise InputError(f"{path} {_UMB}")
    if len(members) != 1:
        listing = f" ({shorten(', '.join(map(repr, names)), 200)})" if names else ""
        raise InputError(f"{path} is an archive of {len(members)} files{listing}; take out the one to be read")
    return members[0]
