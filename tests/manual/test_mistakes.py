"""A newcomer's mistakes are answered with what to type instead."""

import pytest


@pytest.mark.parametrize(
    ("words", "advice"),
    [(["peaks", "oil"], "`gcxgc export peaks`"), (["run", "list", "--db", "lab.db"], "--db goes before the command")],
)
def test_a_misplaced_word_is_put_right(cli_on, tmp_path, words, advice):
    assert advice in cli_on(tmp_path / "lab.db").fails(*words)
