import pytest

from tests.tutorials.pages import unmatched

PRINTED = "Read plan1.json.\n q=2  >0.99  -0.52  1.5 s\nAbout 7.8 edges are wrong, or 50%."


def a_tenth(number):
    return 0.1


@pytest.mark.parametrize(
    "line", ["q=2 0.98 -0.5 3 ms", "About 7.75 edges ... or 50%.", "plan1.json. q=2", "..."]
)
def test_a_page_may_round_wrap_and_cut(line):
    assert not unmatched([line], PRINTED, a_tenth)


@pytest.mark.parametrize(
    "line", ["About 7.6 edges", "8 edges", "0.52", "plan2.json", "q=3", "are right", "... or 51%"]
)
def test_other_words_or_numbers_are_noticed(line):
    assert unmatched([line], PRINTED, a_tenth)
