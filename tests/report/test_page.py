from html.parser import HTMLParser

import pytest
from support import EXAMPLES

import ftc
from ftc.report.supply import states_in_a_run


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href") and not value.startswith("data:")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_offline_and_shows_names_as_text(tmp_path):
    source, target = tmp_path / "<img src=x>.lc", tmp_path / "mine.toml"
    source.write_text("qubit q; t q")
    target.write_text('base = "surface"\nname = "<script>alert(1)</script>"')
    result = ftc.compile(source, target)
    result.save(tmp_path)
    page = Page((tmp_path / "report.html").read_text())
    assert "<img src=x>.lc on <script>alert(1)</script>" in page.text
    assert f"Physical qubits{result.estimate.physical_qubits}counted" in page.text
    assert "img" not in page.tags
    assert (tmp_path / "report.html").read_text().count("<script>") == 1
    assert not page.links


@pytest.mark.parametrize("magic", ["cultivate", "distill"])
def test_the_page_shows_each_state_from_its_first_attempt_to_its_use(tmp_path, magic):
    result = ftc.compile(EXAMPLES / "toffoli.qasm", magic=magic, noise="uniform:2e-3", effort=0)
    made, total_us = states_in_a_run(result._compilation.timeline, result._compilation.rejections)
    assert len(made) == len(result.schedule.attempts) + len(result.schedule.distillations)
    assert all(0 <= first <= last < verdict <= used < total_us for _, (first, last, verdict, used) in made)
    assert any(first < last for _, (first, last, *_) in made)
    result.save(tmp_path, verify=False)
    assert "rejected attempts" in Page((tmp_path / "report.html").read_text()).text
