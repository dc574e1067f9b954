import pytest

from emgwb._system.words import counted, first_few, in_a_list


@pytest.mark.parametrize(("words", "text"), [("a", "a"), ("ab", "a and b"), ("abc", "a, b and c")])
def test_a_list(words, text):
    assert in_a_list(words) == text


def test_only_what_is_left_out_is_counted():
    assert first_few("ab", 2) == "a, b"
    assert first_few("abcde", 2) == "a, b and 3 more"


def test_only_one_is_singular():
    assert [counted(n, "trial") for n in (0, 1, 2)] == ["0 trials", "1 trial", "2 trials"]
    assert counted(2, "person", "people") == "2 people"
