import re
from html import unescape

import pytest

import bayesfish as bf
from bayesfish.reporting import blocks


class Page:
    """A report's source, and the words that a reader sees in each part of it."""

    def __init__(self, path):
        self.folder = path.parent
        self.source = path.read_text(encoding="utf-8")
        self.top = self._words("<header>(.*?)</header>")
        self.sections = re.findall('<section id="(.*?)"', self.source)

    def section(self, key):
        return self._words(f'<section id="{key}">(.*?)</section>')

    def _words(self, pattern):
        inside = re.search(pattern, self.source, re.DOTALL)[1]
        return " ".join(unescape(re.sub("<[^>]*>", " ", inside)).split())


@pytest.fixture(scope="module")
def mix(compared):
    return bf.ensemble(compared.fits, {"schaefer": 1, "fox": 3})


@pytest.fixture(scope="module")
def whole(mix, compared, tmp_path_factory):
    """The report of an ensemble, as a folder and with every figure rendered."""
    return Page(bf.report(mix, tmp_path_factory.mktemp("report"), hindcast=compared))


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a page. Its plots are drawn but not laid out and rendered, which takes the time."""
    monkeypatch.setattr(blocks, "_svg", lambda figure: b"")
    return lambda fit, **options: Page(bf.report(fit, tmp_path / "page.html", **options))
