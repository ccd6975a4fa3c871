"""Finding a text file's encoding from all of its bytes."""

import codecs
import io
import re
from typing import IO

from bayes_rt.counts import limits
from bayes_rt.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_MOST_PHRASES = 500
# The letters beyond ASCII that each code page's languages use, the likeliest page first.
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ"
_ALPHABETS = (
    ("cp1252", _WESTERN),
    ("cp1252", "áðéíóúýþæö"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéěíĺľňóôřšťúůýžćđ"),
    ("cp1250", "áéíóöőúüűăâîşţ"),
    ("cp1254", "çğıi̇öşüâ"),
    ("cp1257", "āčēģīķļņšūžąęėįųõäöü"),
    ("mac_roman", _WESTERN),
    ("cp850", _WESTERN),
)
_SIGNS = "\xa0–—‘’“”«»°ºª€£§©®±≤≥…†‡µ·•"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_STRAY_BYTES = "bayes_rt.cp1252"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_BYTES, _as_western)


def as_text_stream(stream: IO[bytes], notes: list[str]) -> tuple[IO[str], int]:
    """The stream decoded, with any line end read as a line feed; and how many lines it has."""
    wide = _wide_encoding(stream.read(4096))
    stream.seek(0)
    phrases, lines = _survey(stream, wide is not None)
    stream.seek(0)
    if wide:
        return io.TextIOWrapper(stream, wide, "replace"), lines
    foreign = [phrase for phrase in phrases if not _is_utf8(phrase)]
    if 2 * len(foreign) <= len(phrases):
        if foreign:
            notes.append("The file is UTF-8 but for some bytes, which were read as cp1252.")
        return io.TextIOWrapper(stream, "utf-8-sig", _STRAY_BYTES), lines
    page = _code_page(b"\n".join(foreign))
    notes.append(f"The file is not UTF-8: read as {page}. If names look wrong, save it as UTF-8.")
    return io.TextIOWrapper(stream, page, "replace"), lines


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _survey(stream: IO[bytes], wide: bool) -> tuple[list[bytes], int]:
    """Check the limits, count the lines, and collect phrases beyond ASCII from all of them."""
    phrases: dict[bytes, None] = {}
    lines, rest = 0, b""
    while block := stream.read(limits.LINE_BYTES // 4):
        if not wide and b"\0" in block.rstrip(b"\0"):
            raise InputError("The file has NUL bytes: it is damaged, or not text. Save it as CSV.")
        lines += max(block.count(b"\n"), block.count(b"\r"))
        limits.check(lines, limits.ROWS, "rows")
        block = rest + block
        cut = max(block.rfind(b"\n"), block.rfind(b"\r")) + 1
        block, rest = block[:cut], block[cut:]
        limits.check(len(rest), limits.LINE_BYTES, "bytes in a line", "Is it a table?")
        if not wide and len(phrases) < _MOST_PHRASES and not _is_utf8(block):
            phrases.update(_phrases(block))
    if not wide and not _is_utf8(rest):
        phrases.update(_phrases(rest))
    return list(phrases), lines


def _phrases(block: bytes) -> dict[bytes, None]:
    lines = b"\n".join(line for line in block.splitlines() if not line.isascii())
    return {cell: None for cell in re.split(rb"[\n,;\t]", lines) if not cell.isascii()}


def _is_utf8(raw: bytes) -> bool:
    try:
        raw.decode()
    except UnicodeDecodeError:
        return False
    return True


def _code_page(sample: bytes) -> str:
    """The page in which the sample reads most like words."""
    sample = sample[:50_000]
    # In a Latin script, accented letters stand among plain ones.
    if 2 * len(b"".join(re.findall(rb"[\x80-\xff]{3,}", sample))) > len(
        re.findall(rb"[\x80-\xff]", sample)
    ):
        from charset_normalizer import from_bytes

        if found := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return found.encoding
    best = min(_ALPHABETS, key=lambda page: _oddities(sample.decode(page[0], "replace"), page[1]))
    return best[0]


def _oddities(text: str, alphabet: str) -> int:
    """Letters of no such language, signs inside a word, and capitals after a small letter."""
    odd = 0
    for before, sign, after in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if sign.isascii():
            continue
        if sign in _SIGNS:
            odd += after.islower() and sign not in "’\xa0" + ("" if before.isalpha() else "‘“«µ")
        else:
            odd += sign.lower()[0] not in alphabet or (sign.isupper() and before.islower())
    return odd
