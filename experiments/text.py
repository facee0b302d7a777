"""Users' text, made safe to show on one line."""


def printable(text: str, stand_in: str = "?") -> str:
    return "".join(letter if letter.isprintable() else stand_in for letter in text)
