"""Guessing the code page of text that is not Unicode.

charset-normalizer proposes and ranks the candidates. It is made for prose, and often ties on the few names
of a table, so a reading whose words are spelt as no language spells them goes to the back.
"""

from __future__ import annotations

import itertools
import re
import unicodedata

_WESTERN = "cp1252"
# In order of preference. Text in a later one often decodes in an earlier one too, but seldom to sane words.
_CODE_PAGES = (
    *(_WESTERN, "cp1250", "cp1254", "cp1257", "mac_roman", "cp850"),
    *("cp949", "gb18030", "cp932", "big5", "cp1255", "cp1251", "cp1253", "cp1256", "cp874"),
)
_FOREIGN_BYTE = re.compile(rb"[\x80-\xff]")
_FOREIGN_WORD = re.compile(rb"(?<![\x40-\xff])[\x40-\x7f]*+[\x80-\xff][\x40-\xff]*")
_SAMPLE_BYTES = 20_000
_PUNCTUATION = "\N{NO-BREAK SPACE}\N{EN DASH}\N{EM DASH}\N{RIGHT SINGLE QUOTATION MARK}“”„«»…°€£¥½¼¾®™"
_WORD = re.compile(rf"[^\x00-\x40\x5b-\x60\x7b-\x7f{_PUNCTUATION}]+")
_SAME_WRITING = {"HIRAGANA": "CJK", "KATAKANA": "CJK", "KATAKANA-HIRAGANA": "CJK", "IDEOGRAPHIC": "CJK"}
_EVERYDAY = {"cp949": ("euc_kr", 0xB0, 0xC8), "gb18030": ("gb2312", 0xB0, 0xD7)}  # by their first byte
_COMMON_HANGUL = frozenset(
    "김이박최정강조윤장임한오서신권황안송전홍유고문양손배백민지수현영준우진은희성호연재경철미하아"
    "름학생자동차가나다사리기인대시어스의는을에"
)
_FINAL_LETTERS = frozenset("ךםןףץς")


def guess_code_page(data: bytes) -> str | None:
    first = _FOREIGN_BYTE.search(data)
    start = max(0, first.start() - 40) if first else 0
    sample = b" ".join(_FOREIGN_WORD.findall(data[start : start + 50 * _SAMPLE_BYTES]))
    if len(sample) > _SAMPLE_BYTES:
        sample = sample[:_SAMPLE_BYTES].rpartition(b" ")[0]
    oddities = {page: _oddities(sample.decode(page, "replace"), page) for page in _CODE_PAGES}
    fewest = min(oddities.values())
    pages = [page for page in _CODE_PAGES if oddities[page] == fewest]
    if pages[0] in (_WESTERN, *_EVERYDAY) and not fewest:  # other text hardly ever passes for these
        return pages[0]

    import charset_normalizer

    matches = charset_normalizer.from_bytes(sample, cp_isolation=pages, threshold=0.5)
    ranks = {
        page: (round(match.chaos, 1), -round(match.coherence, 1), pages.index(page))
        for match in matches
        for page in match.could_be_from_charset
        if page in pages
    }
    return min(ranks, key=ranks.__getitem__, default=None if fewest else pages[0])


def _oddities(text: str, page: str) -> int:
    undecodable = text.count("\N{REPLACEMENT CHARACTER}")
    return 1000 * undecodable + _rarities(text, page) + sum(map(_is_odd, _WORD.findall(text)))


def _rarities(text: str, page: str) -> int:
    """Nearly any bytes are Chinese or Korean, but only real text keeps to the everyday characters."""
    if page not in _EVERYDAY:
        return 0
    standard, first, last = _EVERYDAY[page]
    letters = [letter for letter in text if letter.isalpha() and not letter.isascii()]
    rare = sum(not first <= letter.encode(standard, "replace")[0] <= last for letter in letters)
    if page == "cp949" and len(letters) < 10:  # so short a Chinese text may be all Hangul by chance
        rare += 3 * sum(letter in _COMMON_HANGUL for letter in letters) < len(letters)
    return rare


def _is_odd(word: str) -> bool:
    if word.isascii():
        return False
    scripts = {_script(letter) for letter in word}
    if "HALFWIDTH" in scripts or len(scripts) > 1:
        return True
    if scripts == {"LATIN"} and len(word) > 1 and not any(letter.isascii() for letter in word):
        return True
    return (
        not all(unicodedata.category(letter)[0] in "LM" for letter in word)
        or not word[0].isalpha()
        or not _FINAL_LETTERS.isdisjoint(word[:-1])
        or any(a.islower() and b.isupper() and not b.isascii() for a, b in itertools.pairwise(word))
    )


def _script(letter: str) -> str:
    script = unicodedata.name(letter, "?").split()[0]
    return _SAME_WRITING.get(script, script)
