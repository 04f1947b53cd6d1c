"""Compressed files, unpacked in memory: gzip, xz, and a tar archive of one file, as Storm's `.drn.gz` is."""

import gzip
import io
import lzma
import re
import tarfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.limits import Limits
from exactprc.words import shorten

_BLOCK, _FEED = 2**20, 2**13
_NOT_PADDING = re.compile(rb"[^\0]")

_TAR_HEADERS = 2**16
"""Room beyond the limit for what an archive holds besides its file."""

_UMB = (
    "is in the binary format UMB, which is not read; convert it to DRN, with "
    "`storm --explicit-umb m.umb --exportbuild m.drn` or `prism -importmodel m.umb -exportmodel m.drn`"
)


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
