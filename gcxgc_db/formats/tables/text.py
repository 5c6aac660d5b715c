"""From a file to its bytes, and from bytes to text."""

import codecs
import gzip
import logging
import re
import zlib
from io import BytesIO
from pathlib import Path
from typing import IO

from ...domain.files import FileContent
from ...errors import InputError
from ...parameters.tables import DEFAULT_SETTINGS, TableSettings, how_to_set
from ..closed import why_closed

log = logging.getLogger(__name__)

Source = Path | FileContent

MAX_BYTES = 2**30
# Text packs to a third or a tenth. Only a small file is allowed to be far more regular than that.
MAX_PACKING, ALWAYS_UNPACKED_BYTES = 200, 2**25
GZIP = b"\x1f\x8b"
# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Western text has its accents and signs singly or in pairs. Other scripts fill whole words with such bytes.
NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\xc0-\xff]{3}|[\x81\x83\x88\x8c\x8d\x8f\x90\x98\x9d]|[\x82-\x8c\x98-\x9f][\x80-\xff]"
)
CODE_PAGE_ADVICE = how_to_set("encoding", "cp1250") + " Others are cp1252, cp1251, shift_jis, gbk and cp949."


def load(source: Source, settings: TableSettings | None = None, *, first_bytes: int | None = None) -> FileContent:
    """A file's content, unpacked if it is gzipped; with `first_bytes`, only its start."""
    if isinstance(source, FileContent):
        data = _read(BytesIO(source.data), len(source.data), source.name, first_bytes)
        return FileContent(source.name, data, settings or source.settings)
    try:
        with source.open("rb") as stream:
            data = _read(stream, source.stat().st_size, str(source), first_bytes)
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror or error}.") from None
    return FileContent(str(source), data, settings or DEFAULT_SETTINGS)


def read_text(source: Source, settings: TableSettings | None = None) -> str:
    """A text file, whatever its encoding, with `\\n` as its line end."""
    content = load(source, settings)
    return decode_text(content.data, content.name, content.settings)


def decode_text(data: bytes, name: str, settings: TableSettings = DEFAULT_SETTINGS) -> str:
    """Bytes as text with `\\n` as its line end. `name` is the file's, for messages."""
    encoding = unicode_encoding(data)
    if not encoding and (why := why_closed(name, data[:4096])):
        raise InputError(f"{name}: {why}")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{name} is damaged or cut short: byte {error.start} is not valid {encoding}.") from None
        text = _from_code_page(data, name, settings, error.start)
    text = with_plain_line_ends(text).rstrip("\x1a")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(f"{name} is not a text file, or is damaged: line {line} holds a zero byte.")
    return text


def text_at_top(start: bytes) -> str:
    """The start of a file as text, well enough to find a header in it. Nothing, if it is no text."""
    encoding = unicode_encoding(start)
    text = start.decode(encoding or "utf-8", "replace")
    if not encoding and "\ufffd" in text[:-2]:
        text = start.decode("cp1252", "replace")
    return "" if "\0" in text[:1000] else with_plain_line_ends(text)


def unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of unmarked UTF-16 give away."""
    if marked := next((encoding for mark, encoding in MARKS.items() if data.startswith(mark)), None):
        return marked
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and letters.count(0) < 0.05 * len(letters):
            return encoding
    return None


def with_plain_line_ends(text: str) -> str:
    """Text without a byte-order mark, whose lines end in `\\n`."""
    text = text.lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def unpacking_limit(packed_bytes: int) -> int:
    """How large the content of a compressed file may be."""
    return min(MAX_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_PACKING * packed_bytes))


def too_large(name: str, limit: int) -> InputError:
    """The refusal of a file that is, or unpacks to, more than `limit` bytes."""
    return InputError(
        f"{name} holds more than {limit // 2**20} MB. A table may have up to {MAX_BYTES // 2**20} MB, "
        f"and may unpack to at most {MAX_PACKING} times its compressed size."
    )


def _read(stream: IO[bytes], size: int, name: str, first_bytes: int | None) -> bytes:
    is_packed = stream.read(2) == GZIP
    stream.seek(0)
    if not is_packed:
        if first_bytes is None and size > MAX_BYTES:
            raise too_large(name, MAX_BYTES)
        return stream.read(first_bytes or -1)
    limit = unpacking_limit(size)
    try:
        with gzip.GzipFile(fileobj=stream) as packed:
            if first_bytes:
                return packed.read(first_bytes)
            # Seeking unpacks without keeping anything, so a compression bomb takes no memory.
            if packed.seek(limit + 1) > limit:
                raise too_large(name, limit)
            packed.seek(0)
            return packed.read()
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{name} is damaged or cut short: {error}.") from None


def _from_code_page(data: bytes, name: str, settings: TableSettings, first_bad: int) -> str:
    if b"\0" in data[:4096]:
        raise InputError(f"{name} is not a text file, nor in any other format that can be read.")
    if settings.encoding:
        try:
            return data.decode(settings.encoding)
        except UnicodeError:
            raise InputError(f"{name} is neither UTF-8 nor {settings.encoding}. {CODE_PAGE_ADVICE}") from None
    line = len(data[: first_bad + 1].splitlines())
    if NOT_WESTERN.search(data):
        raise InputError(f"{name}, line {line}: the text is in a code page that it does not name. {CODE_PAGE_ADVICE}")
    if re.search(rb"[\xc2\xc3][\x80-\xbf]", data):
        raise InputError(f"{name}, line {line}: a byte is not UTF-8, though others are. Save the file again as UTF-8.")
    text = data.decode("cp1252")
    # Signs such as ° and ± are the same in all Latin code pages, but letters are not.
    if letter := re.search("[À-ÖØ-öø-ÿ]", text):
        word = re.split(r"[\s,;]", text[max(0, letter.start() - 20) : letter.start()])[-1]
        word += re.split(r"[\s,;]", text[letter.start() : letter.start() + 20])[0]
        log.warning(f"{name} was read as Western European text. If '{word}' is wrong: {CODE_PAGE_ADVICE}")
    return text
