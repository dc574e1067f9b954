"""Which encoding a text file is in."""

import codecs
import re


def find_encoding(head: bytes) -> str | None:
    """Return the encoding of a file that starts with `head`, or None if it is not text."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if len(re.findall(rb"[\0-\x08\x0e-\x19]", head[:1024])) > 0.02 * len(head[:1024]):
        for encoding in ("utf-16-le", "utf-16-be"):
            text = head[:1024].decode(encoding, "ignore")
            if "\0" not in text and sum(c.isascii() for c in text) > 0.8 * len(text):
                return encoding
        return None
    # A legacy code page is not declared anywhere. A wrong guess garbles names, never numbers.
    runs = re.findall(rb"[\x80-\xff]+", head)
    words = 2 * sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs))
    tries = [("utf-8-sig", "")]
    if words or re.search(rb"\xa6\xccV|\xa1\xe3", head):
        tries += [("gb2312", "[肌时角度μ°]"), ("cp932", "[筋時角度ぁ-ヿ]"), ("cp949", "[근시각]")]
    for encoding, telltale in tries:
        try:
            if re.search(telltale, codecs.getincrementaldecoder(encoding)().decode(head)):
                return "gb18030" if encoding == "gb2312" else encoding
        except UnicodeDecodeError:
            continue
    if words:
        return "gb18030" if all(len(run) % 2 == 0 for run in runs) else "cp1251"
    # DOS and the classic Mac put µ and ° elsewhere than Windows does.
    if re.search(rb"[(\[](\xe6V|\xf8)[)\]]", head):
        return "cp850"
    return "mac-roman" if re.search(rb"[(\[]\xa1[)\]]", head) else "cp1252"
