"""Tells a web page, or a service's message, from the start of a data file."""

import re

_PROLOGUE = r"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*+"
_TAGS = "html|head|body|script|title|h[1-6]|table|meta|link|style|div|br|pre|center|form|i?frame"
# A table may have names in angle brackets, such as <TITLE>,<DATE>, but it closes none of them.
_PAGE = re.compile(
    rf"{_PROLOGUE}(<(!doctype\s+html|{_TAGS})\b(?![^<\n]*>[,;\t|])|<(?P<tag>[\w:]+)[\s>].*</(?P=tag)>)",
    re.IGNORECASE | re.DOTALL,
)
_COMPLAINT = re.compile(
    r"\W*(http\S*\s+)?(\d{3}\W+)?(php\s+)?((fatal|parse|internal|server|api|an)\s+)*"
    r"(error|exception|traceback|denied|access denied|forbidden|unauthori[sz]ed|not found|invalid"
    r"|bad (request|gateway)|too many|rate limit|quota|service unavailable|sorry)\b(?![_,;\t|\"])",
    re.IGNORECASE,
)
_SHORT = 4096  # characters, past which plain text is no message


def is_web_page(start: str) -> bool:
    return _PAGE.match(start[:_SHORT]) is not None


def is_json(start: str) -> bool:
    return re.match(r'\s*(\[\s*)?\{\s*"', start) is not None


def in_place_of_data(start: bytes) -> str:
    """What a file is if it is plainly no table, from its first 16 kB. Otherwise nothing."""
    wide = start[:2] in (b"\xff\xfe", b"\xfe\xff")
    text = start.decode("utf-16" if wide else "utf-8-sig", "replace")
    if re.search(r"[\0-\x08]|^<stata_dta>", text):
        return ""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    if not lines:
        return "nothing"
    if is_web_page(text) or re.search(r"<b>(fatal |parse )?(error|warning)</b>:", text, re.I):
        return "a web page"
    numbers = any(re.fullmatch(r"[-+.\d\s]*\d[-+.\d\s]*", line) for line in lines)
    complains = len(lines) == 1 or (_COMPLAINT.match(lines[0]) and not numbers)
    if is_json(text) or lines[0].startswith("<?xml") or (len(text) < _SHORT and complains):
        words = "".join(c for c in " ".join(lines)[:120] if c.isprintable())
        return f'a message ("{words}")'
    return ""
