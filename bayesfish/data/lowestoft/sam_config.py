"""Parse the configuration that SAM's ``saveConf`` writes, usually as ``model.cfg``."""

import os
from dataclasses import dataclass

import numpy as np

from bayesfish.data.notes import Notes
from bayesfish.data.tables.number_formats import plain_number
from bayesfish.data.tables.sources import label_of, read_text
from bayesfish.errors import InputError, quote


@dataclass(frozen=True)
class Config:
    """The words under each ``$name``, and the line on which that name stands."""

    label: str
    words: dict[str, list[str]]
    lines: dict[str, int]

    def numbers(self, name: str, *shape: int) -> np.ndarray:
        """Return a setting's numbers in this shape, with −1 for NA. One axis may be −1, for any."""
        if name not in self.words:
            raise InputError(f"{self.label} has no ${name}. Write it with SAM's saveConf.")
        words = self.words[name]
        values = np.array([-1.0 if word == "NA" else plain_number(word) for word in words])
        if (wrong := ~(np.abs(values) < 1e6) | (values != np.round(values))).any():
            raise self.error(name, f"found {quote(words[wrong.argmax()])}, not a whole number.")
        try:
            return values.astype(np.int64).reshape(shape)
        except ValueError:
            needed = " × ".join(str(size) for size in shape if size > 0) or "1"
            raise self.error(
                name, f"found {len(values)} values, where the data need {needed}."
            ) from None

    def error(self, name: str, sentence: str) -> InputError:
        """Return the error that places a fault in a setting."""
        return InputError(f"{self.label}, line {self.lines[name]} (${name}): {sentence}")


def parse_config(path: str | os.PathLike[str]) -> Config:
    """Return the settings in a file."""
    config, name = Config(label_of(path, "path"), {}, {}), None
    for number, line in enumerate(read_text(path, None, Notes()).splitlines(), 1):
        for word in line.partition("#")[0].replace('"', " ").split():
            if word.startswith("$"):
                if (name := word[1:]) in config.words:
                    raise InputError(f"{config.label}, line {number}: {word} is there twice.")
                config.words[name], config.lines[name] = [], number
            elif name is None:
                raise InputError(
                    f"{config.label}, line {number}: found {quote(word)} before any $name. Write "
                    "the file with saveConf, of SAM's R package."
                )
            else:
                config.words[name].append(word)
    return config
