"""The nearest spelling in the GSM alphabet, for phones that cannot show UCS-2."""

from .alphabet import DEFAULT, encoder

# Each entry is the replacement, a colon, and the characters that it stands for.
_NEAREST = (
    "A:ÀÁÂÃĀĂĄΑΆ|a:áâãāăąª|C:ĆĈĊČ|c:çćĉċč|D:ÐĎĐ|d:ðďđ|E:ÈÊËĒĔĖĘĚΕΈ|e:êëēĕėęě|G:ĜĞĠĢ|g:ĝğġģ|H:ĤĦΗΉ|h:ĥħ|"
    "I:ÌÍÎÏĨĪĬĮİΙΊ|i:íîïĩīĭįı|J:Ĵ|j:ĵ|K:ĶΚ|k:ķ|L:ĹĻĽĿŁ|l:ĺļľŀł|N:ŃŅŇΝ|n:ńņň|O:ÒÓÔÕŌŎΟΌ|o:óôõōŏº°|Ö:Ő|ö:ő|"
    "R:ŔŖŘ|r:ŕŗř|S:ŚŜŞŠȘ|s:śŝşšș|T:ŢŤŦȚΤ|t:ţťŧț|U:ÙÚÛŨŪŬŮŲ|u:úûũūŭůųµ|Ü:Ű|ü:ű|W:Ŵ|w:ŵ|Y:ÝŶŸΥΎ|y:ýÿŷ|"
    "Z:ŹŻŽΖ|z:źżž|B:Β|M:Μ|P:Ρ|X:Χ|OE:Œ|oe:œ|Th:Þ|th:þ|SS:ẞ|':`´‘’‚‛′|\":“”„«»″|<:‹|>:›|-:‐‑‒–—―−•·|"
    "...:…|x:×|/:÷|+/-:±|1/4:¼|1/2:½|3/4:¾|1:¹|2:²|3:³|(c):©|(R):®|TM:™|c:¢|"
    " :\t\u00a0\u2002\u2003\u2009\u202f|\n:\u2028\u2029|"
    ":):☺🙂😊😀😃|:D:😄😁😂🤣|;):😉|:(:☹🙁😞😢😭|:P:😋😛😜|:*:😘|<3:❤♥😍💕|(y):👍"
)
# These would otherwise change the number that they follow.
_AFTER_A_DIGIT = {"¼": " 1/4", "½": " 1/2", "¾": " 3/4", "¹": "^1", "²": "^2", "³": "^3", "·": "."}
_SCRIPTS = ((0x0370, 0x1FFF), (0x3040, 0xD7FF), (0xFB1D, 0xFEFC), (0xFF66, 0xFFDC), (0x20000, 0x3FFFF))
_INVISIBLE = (
    (0x00AD, 0x00AD),  # soft hyphen
    (0x0300, 0x036F),  # combining accents
    (0x200B, 0x200F),  # joiners
    (0x202A, 0x202E),  # direction marks, which come along with a pasted number
    (0x2060, 0x2069),
    (0xFE00, 0xFE0F),  # variation selectors
    (0xFEFF, 0xFEFF),  # byte-order mark
    (0x1F3FB, 0x1F3FF),  # skin tones
)


def _within(char: str, ranges: tuple[tuple[int, int], ...]) -> bool:
    return any(low <= ord(char) <= high for low, high in ranges)


def _nearest(char: str, before: str = "") -> str | None:
    if char in _AFTER_A_DIGIT and "0" <= before <= "9":
        return _AFTER_A_DIGIT[char]
    if char in _NEAREST:
        for entry in _NEAREST.split("|"):
            replacement, originals = entry.rsplit(":", 1)
            if char in originals:
                return replacement
    return "" if _within(char, _INVISIBLE) else None


def fold(text: str, language: int = DEFAULT) -> str:
    """What has no near spelling becomes a question mark."""
    table = encoder(DEFAULT, language)
    spelled = (char if char in table else _nearest(char, before) for before, char in zip(" " + text, text))
    return "".join("?" if chars is None else chars for chars in spelled)


def loses_letters(text: str) -> bool:
    """Whether folding would destroy words, and not merely accents or pictures."""
    table = encoder()
    return any(char not in table and _within(char, _SCRIPTS) and _nearest(char) is None for char in text)
