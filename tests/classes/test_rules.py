from hashlib import sha256

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcxgc_db.domain.spectra import Spectra, Spectrum
from gcxgc_db.errors import InputError
from gcxgc_db.formats.msp import read_msp
from gcxgc_db.formats.rules import parse_rules, shipped_text
from gcxgc_db.formats.rules.conditions import parse_condition
from gcxgc_db.methods.spectra.classification import BATCH, NO_RULE, classify, explain

SHIPPED = parse_rules(shipped_text(), "shipped")
CLASSES = {
    *[
        "alkane",
        "alkene",
        "cycloalkane",
        "adamantane",
        "hopane",
        "acid",
        "alcohol",
        "aldehyde-ketone",
        "oxy-PAH",
        "phthalate",
    ],
    *["phenol", "phenol-ether", "amide", "amine", "pyridine", "nitro"],
    *(f"C{n}-benzene" for n in range(1, 7)),
    *(f"{n}-ring-PAH" for n in range(2, 6)),
}
EXAMPLE = {43: 400, 57: 200, 71: 100, 85: 50, 127: 10, 142: 36, 143: 4}


def spectra_of(*ions):
    return Spectra.of(Spectrum(np.array(list(each), float), np.array(list(each.values()), float)) for each in ions)


def rule_file(*conditions, more=""):
    head = 'name = "t"\n[series]\nalkyl = "57..85 by 14"'
    return f'{head}\n[[rule]]\nname = "r"\nwhy = "w"\nwhen = {list(conditions)}\n{more}'


def classes_of(spectra):
    return [None if index == NO_RULE else SHIPPED.rules[index].compound_class for index in classify(SHIPPED, spectra)]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("ion(57) = 100 and ion(43) = 200 and ion(60) = 0", True),
        ("ion(71, 85) = 50 and weakest(alkyl) = 25", True),
        ("weakest(57, 900) > 0", False),
        ("sum(alkyl, 57, base) = 175", True),
        ("share(57) = 50", True),
        ("count(50..200) = 6", True),
        ("rank(85) = 3", True),
        ("rank(60) < 1000", False),
        ("M = 142 and base = 57 and lowest = 43", True),
        ("M is even and base is odd", True),
        ("M in 72..212 by 14", True),
        ("M in 70..210 by 14", False),
        ("ion(M-15) = 5 and ion(M+1) = 2 and ion(M-500) = 0", True),
        ("sum(100..M-1) = 5 and sum(200..M) = 0", True),
        ("base in M-85", True),
        ("ion(57) > 2 * ion(71)", False),
        ("ion(57) ≥ 1.5 × ion(71) + ion(85)", True),
        ("ion(60) > 1 or ion(57) > 1 and ion(71) > 1", True),
        ("ion(57) > 1 and ion(60) > 1 or ion(61) > 1", False),
        ("10 <= rt1_min <= 12.5", True),
        ("10 <= rt1_min <= 11", False),
        ("retention_index > 0 or retention_index <= 0", False),
    ],
)
def test_conditions_mean_what_the_manual_says(condition, holds):
    rules, spectra, at = parse_rules(rule_file(condition), "t"), spectra_of(EXAMPLE), {"rt1_min": np.array([12.0])}
    assert (classify(rules, spectra, at)[0] == 0) == holds
    assert explain(rules, rules.rules[0], spectra, at)[0].holds == holds


def test_priority_comes_before_the_order_of_the_file():
    more = "".join(f'[[rule]]\nname = "{name}"\nwhy = "w"\npriority = 5\nwhen = ["M > 0"]\n' for name in "ba")
    assert [rule.name for rule in parse_rules(rule_file("M > 0", more=more), "t").rules] == ["b", "a", "r"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (rule_file("ions(57) > 1"), "rule 'r'.*Did you mean 'ion'"),
        (rule_file("ion(alkil) > 1"), "Did you mean 'alkyl'"),
        (rule_file("57 > 10"), r"write ion\(57\)"),
        (rule_file("ion(85..57) > 1"), "runs backwards"),
        (rule_file("ion(57..99999999) > 1"), "from 1 to 1000"),
        (rule_file("ion(57..85 by 0) > 1"), "from 1 to 1000"),
        (rule_file("ion(57) > 1,5"), "expected the end"),
        (rule_file("print(57)"), "expected a quantity"),
        (rule_file("M > 0", more="clas = 'x'"), "Did you mean 'class'"),
        (rule_file("M > 0", more='[[rule]]\nname = "r"\nwhy = "w"\nwhen = ["M > 1"]'), "2 rules are named 'r'"),
        (rule_file(), "when: List should have at least 1"),
        ("name = ", "not valid TOML"),
    ],
)
def test_mistakes_name_the_file_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"mine.toml.*{message}"):
        parse_rules(text, "mine.toml")


@given(
    st.lists(
        st.sampled_from(
            [
                "ion",
                "rank",
                "(",
                ")",
                "M",
                "base",
                "57",
                "1.5",
                "..",
                "by",
                ",",
                "+",
                "-",
                "*",
                "<",
                "=",
                "in",
                "is",
                "odd",
                "and",
                "or",
                "²",
                "٣",
            ]
        ),
        max_size=9,
    )
)
def test_any_words_are_parsed_or_refused(words):
    try:
        assert parse_condition(" ".join(words), {}).quantities
    except InputError as error:
        assert " ".join(words) in str(error)


@given(st.lists(st.dictionaries(st.integers(1, 1200), st.integers(0, 999), max_size=25), min_size=1, max_size=5))
def test_a_class_depends_neither_on_scale_nor_on_the_other_spectra(ions):
    alone = [classes_of(spectra_of({mz: 1024 * size for mz, size in each.items()}))[0] for each in ions]
    assert classes_of(spectra_of(*ions)) == alone


def test_retention_stays_with_its_spectrum_across_batches():
    fired = classify(
        parse_rules(rule_file(f"rt1_min = {BATCH + 1}"), "t"),
        spectra_of(*[EXAMPLE] * (BATCH + 3)),
        {"rt1_min": np.arange(BATCH + 3.0)},
    )
    assert np.flatnonzero(fired == 0).tolist() == [BATCH + 1]


def test_the_shipped_rules_cover_every_class():
    assert {rule.compound_class for rule in SHIPPED.rules} == CLASSES | {"column-bleed", None}


@pytest.mark.parametrize(
    ("ions", "expected"),
    [
        ({55: 35, 69: 50, 81: 50, 95: 60, 109: 35, 123: 30, 191: 100, 369: 6, 397: 5, 412: 12}, "hopane"),
        ({73: 8, 133: 8, 191: 10, 207: 100, 208: 21, 209: 13}, "column-bleed"),
        ({73: 100, 74: 8, 75: 4, 267: 35, 355: 70, 356: 25}, "column-bleed"),
        ({41: 70, 43: 100, 46: 60, 55: 30, 57: 40, 76: 20}, "nitro"),
        ({73: 100, 74: 9, 75: 12, 147: 60, 205: 30}, None),
        ({28: 100, 32: 25}, None),
        ({}, None),
    ],
)
def test_textbook_patterns_of_classes_that_the_real_spectra_lack(ions, expected):
    assert classes_of(spectra_of(ions)) == [expected]


@pytest.mark.parametrize("first_mz", [0, 35, 50])
def test_real_spectra_wherever_the_scan_starts(reference_data, first_mz):
    library = read_msp(reference_data / "spectra/classes.msp")
    whole = library.spectra
    cut = Spectra(whole.offsets, whole.mz, whole.intensity * (whole.mz >= first_mz))
    truth = np.array(library.field("Class"))
    right = np.array([found or "other" for found in classes_of(cut)]) == truth
    # These compounds were kept unseen while the rules were written.
    unseen = np.array([sha256(key[:14].encode()).digest()[0] % 3 == 0 for key in library.field("InChIKey")])
    print(
        f"from m/z {first_mz}: {right.mean():.1%}, seen {right[~unseen].mean():.1%}, unseen {right[unseen].mean():.1%}"
    )
    for name in sorted(set(truth)):
        print(name, *(f"| {right[some].sum()} of {some.sum()}" for some in (truth == name, (truth == name) & unseen)))
    assert right.mean() >= 0.8
    assert right[unseen].mean() >= 0.78
