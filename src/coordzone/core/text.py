"""Bytes to text, however the file was saved."""

import codecs
import gzip
import io
import locale
import re
import zlib
from contextlib import suppress
from pathlib import Path

from coordzone.core.errors import InputError
from coordzone.core.formats import unread_format
from coordzone.core.warnings import CodedWarning

MEGABYTE = 1_000_000
MAX_FILE_MB = 100

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ADVICE = "If names look wrong, save it as UTF-8."
_CODE_PAGES = (*(f"cp125{n}" for n in range(8)), "cp874", "cp932", "gb18030", "cp949", "big5")
# Another code page read as Western European gives symbols inside words, or words all of accents.
_GARBLED = re.compile(r"[À-ÿ¡-¯±-³µ-¹»-¿]{3}|[£¥³¹¼¾¿¯¬¦¨¸¤©®±§¶][^\W\d]|[a-z][£¥³¹¼¾¿¯Ÿ¦¨¸¤±§¶]")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def read_bytes(path: Path, limit_mb: int = MAX_FILE_MB) -> bytes:
    """The content of a file or a pipe, up to a limit. It is unpacked if it is gzipped."""
    limit = limit_mb * MEGABYTE
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file.")
        if path.stat().st_size <= limit:
            with path.open("rb") as stream:
                content = stream.read(limit + 1)
            if content.startswith(b"\x1f\x8b"):
                content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limit + 1)
            if unread := unread_format(Path(), content):
                raise InputError(f"{path} {unread}")
            if len(content) <= limit:
                return content
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is damaged or cut short. Get it again.") from error
    except OSError as error:
        raise InputError(
            f"{path} cannot be read: {error.strerror}. "
            "Check its permissions, and close it in other programs."
        ) from error
    raise InputError(f"{path} is larger than the limit of {limit_mb} MB. Is it the right file?")


def read_text(path: Path, warnings: list[CodedWarning] | None = None) -> str:
    """The text of a user's file. If its code page had to be assumed, ``warnings`` gains a line."""
    notes: list[CodedWarning] = []
    text = decode(read_bytes(Path(path)), str(path), notes)
    if warnings is not None:
        warnings.extend(note.about(Path(path).name) for note in notes)
    return text


def decode(
    content: bytes, label: str, notes: list[CodedWarning], encoding: str | None = None
) -> str:
    """The text, with one kind of line end. An assumed code page is added to ``notes``.

    A byte-order mark decides the encoding, and else ``encoding`` does, if it is given.
    """
    given = encoding and checked_encoding(encoding)
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or given or _wide_encoding(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeError:
        if given and not marked:
            raise InputError(f"{label} is not in {given}. Give another --encoding.") from None
        if encoding != "utf-8":
            raise InputError(f"{label} is cut short or is not text. Save it as UTF-8.") from None
        text, assumed, sure = _decode_code_page(content.removeprefix(codecs.BOM_UTF8))
        found = f"it is not UTF-8 and was read as {assumed}."
        notes.append(CodedWarning("encoding-assumed", found, "" if sure else _ADVICE))
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")  # joined files; DOS's end-of-file mark
    if _CONTROL.search(text):
        raise InputError(f"{label} is not a text file. Save it as plain text in UTF-8.")
    if not text or text.isspace():
        raise InputError(f"{label} is empty. Check that it was saved.")
    for line_end in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(line_end, "\n")
    return text


def checked_encoding(name: str) -> str:
    """Python's name for a text encoding, or an InputError."""
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise InputError(
            f"{name!r:.40} is not an encoding. Give one such as utf-8, cp1250 or cp1256."
        ) from None


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of digits and commas fall."""
    head = content[:4096].rstrip(b"\0")
    zeros = [head[start::4].count(0) for start in range(4)]
    if sum(zeros) * 10 <= len(head):
        return None
    if not any(head[3::4]) and zeros[2] > zeros[0]:
        return "utf-32-le"
    if not any(head[0::4]) and zeros[1] > zeros[3]:
        return "utf-32-be"
    return "utf-16-le" if zeros[1] + zeros[3] > zeros[0] + zeros[2] else "utf-16-be"


def _decode_code_page(content: bytes) -> tuple[str, str, bool]:
    """The text, its likeliest code page, and whether no other comes close."""
    mixed = content.decode("utf-8", errors="surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    accented = len(mixed) - len(mixed.encode("ascii", errors="ignore"))
    if 2 * len(stray.findall(mixed)) < accented:  # UTF-8 with a line pasted from elsewhere
        text = stray.sub(
            lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252", "replace"), mixed
        )
        return text, "a mixture of UTF-8 and cp1252", False
    import chardet

    own = locale.getencoding() if locale.getencoding().startswith("cp") else "cp1252"
    # Digits and English headers would drown the few words that tell code pages apart.
    cells = re.split(rb"[,;\t\r\n]", content[: 5 * MEGABYTE])
    sample = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))[:50_000]
    guesses = chardet.detect_all(
        sample, ignore_threshold=True, include_encodings=_CODE_PAGES, compat_names=False
    )
    scores = {guess["encoding"]: guess["confidence"] for guess in guesses if guess["encoding"]}
    garbled = own == "cp1252" and _GARBLED.search(sample.decode(own, errors="replace"))
    # On a few names the detector is often wrong, so the computer's own code page has the lead.
    bar = scores.get(own, 0) if garbled else max(0.12, 2.5 * scores.get(own, 0))
    for encoding in (*(name for name in scores if scores[name] > bar), own, *scores):
        with suppress(UnicodeDecodeError, LookupError):
            rival = max((score for name, score in scores.items() if name != encoding), default=0)
            return content.decode(encoding), encoding, scores.get(encoding, 0) > 0.3 + 2 * rival
    return content.decode("cp1252", errors="replace"), "cp1252", False
