"""What the words of a heading or a cell suggest. The words are in vocabulary.toml."""

import re
import tomllib
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from pathlib import Path

_LONGEST_PHRASE = 4
_MOST_WORDS = 40
_NUMBER_SIGN = re.compile(r"(?i)#|№|\bn[°º]|\bno\.? ?(?=\d)")  # in a cell, this 'no' denies nothing
_UNSPACED = re.compile("[\u1100-\u11ff\u3040-\u9fff]")  # scripts that do not part their words
_PLAIN_LETTERS = str.maketrans({"ł": "l", "ø": "o", "æ": "ae", "œ": "oe", "ı": "i"})


def word_set(text: str) -> frozenset[str]:
    """The words that are listed in `text`."""
    return frozenset(text.split())


def words_of(text: str) -> list[str]:
    """The words of `text`, in lower case and without accents or digits."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", re.sub("#|№|(?<=[Nn])[°º]", " no ", text))
    letters = unicodedata.normalize("NFKD", spaced).casefold().translate(_PLAIN_LETTERS)
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+", bare)


class _Vocabulary:
    def __init__(self, entries: dict[str, str]) -> None:
        self._whole: dict[str, set[str]] = defaultdict(set)
        self._stems: list[tuple[str, str]] = []  # with a space where the word must start or end
        for meaning, listed in entries.items():
            for entry in listed.split():
                text = " ".join(words_of(entry))
                if _UNSPACED.search(text):
                    self._stems.append((text, meaning))
                elif "*" in entry:
                    before, after = " " * (entry[0] != "*"), " " * (entry[-1] != "*")
                    self._stems.append((before + text + after, meaning))
                else:
                    self._whole[text].add(meaning)

    def meanings(self, text: str) -> frozenset[str]:
        words, found = words_of(text)[:_MOST_WORDS], set()
        for length in range(_LONGEST_PHRASE, 1, -1):
            for first in range(len(words) - length + 1):
                if meanings := self._whole.get(" ".join(words[first : first + length])):
                    found |= meanings
                    words[first : first + length] = ["|"] * length
        return frozenset(found.union(*map(self._of_word, words)))

    @lru_cache(10_000)  # noqa: B019 - there are two vocabularies, which live as long as the process
    def _of_word(self, word: str) -> set[str]:
        # German is also typed with ae, oe and ue for its umlauts.
        spaced = f" {word} {re.sub('(?<=[aou])e', '', word) if len(word) > 5 else ''} "
        whole = self._whole.get(word) or self._whole.get(spaced.split()[-1]) or set()
        return whole | {meaning for stem, meaning in self._stems if stem in spaced}


@cache
def _vocabulary(section: str) -> _Vocabulary:
    sections = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return _Vocabulary(sections["both"] | sections[section])


def heading_hints(heading: str) -> frozenset[str]:
    """The entries of the vocabulary that `heading` matches."""
    return _vocabulary("headings").meanings(heading)


@lru_cache(10_000)
def cell_hints(cell: str) -> frozenset[str]:
    """The entries of the vocabulary that the words in `cell` match."""
    return _vocabulary("cells").meanings(_NUMBER_SIGN.sub(" ", cell))
