"""OpenQASM text as a stream of tokens, with the line of each."""

import re
from collections.abc import Callable
from typing import NoReturn, TypeVar

from ...errors import InputError
from .. import limits

Item = TypeVar("Item")


class LocatedError(InputError):
    """An error whose message already says where it is."""


_COMMENT = re.compile(r"""("[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*(?:.*?(\*/)|.*)""", re.S)
_TOKEN = re.compile(
    r"""[^\W\d]\w*|0[xXbBo][0-9a-fA-F_]+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?|\$\d+|"[^"\n]*"|'[^'\n]*'"""
    r"|->|\*\*=?|\+\+|&&|\|\||<<=?|>>=?|[-+*/%&|^=!<>]=|\n|\S"
)


class located:
    """Adds the file and the line to the errors of a block."""

    def __init__(self, file: str, line: int) -> None:
        self.file, self.line = file, line

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and not isinstance(error, LocatedError):
            raise LocatedError(f"{self.file}, line {self.line}: {error}") from None


class Tokens:
    def __init__(self, text: str, name: str, version: int | None = None) -> None:
        self.name = name
        self.line = self._next_line = 1
        self._depth = 0
        text = _COMMENT.sub(self._blank, text)
        limits.check_operations(text.count(";") - limits.MAX_BITS)
        stated = re.match(r"\s*OPENQASM\s+([23])", text)
        self.version = int(stated[1]) if stated else version or (2 if re.search(r"qelib1\.inc|hqslib1", text) else 3)
        self._tokens = _TOKEN.finditer(text)
        self.token = ""
        self._take()

    def _blank(self, match: re.Match[str]) -> str:
        if match[0].startswith("/*") and not match[2]:
            line = match.string.count("\n", 0, match.start()) + 1
            raise LocatedError(f"{self.name}, line {line}: this comment is never closed; add `*/`")
        return match[1] or " " + "\n" * match[0].count("\n")

    def _take(self) -> str:
        """Give the present token and move on. `line` is that of the token given."""
        taken, self.line, self.token = self.token, self._next_line, ""
        for match in self._tokens:
            if match[0] != "\n":
                self.token = match[0]
                break
            self._next_line += 1
        return taken

    def _accept(self, token: str) -> bool:
        return self.token == token and bool(self._take())

    def _expect(self, token: str) -> None:
        if not self._accept(token):
            self._fail(f"`{token}`")

    def _fail(self, wanted: str) -> NoReturn:
        raise InputError(f"expected {wanted}, but " + (f"found {self.token[:40]!r}" if self.token else "the text ends"))

    def _name(self) -> str:
        if not self.token.isidentifier():
            self._fail("a name")
        return self._take()

    def _list(self, item: Callable[[], Item], end: str) -> list[Item]:
        items = []
        while self.token != end:
            items.append(item())
            if not self._accept(","):
                break
        self._expect(end)
        return items

    def _nested(self, parse: Callable[[], Item]) -> Item:
        self._depth += 1
        limits.check_nesting(self._depth, "brackets or blocks")
        result = parse()
        self._depth -= 1
        return result

    def _rest_of_line(self) -> list[str]:
        tokens = []
        while self.token and self._next_line == self.line:
            tokens.append(self._take())
        return tokens
