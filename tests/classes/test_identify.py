import numpy as np
import pytest

from gcxgc_db.domain.spectra import Spectra
from gcxgc_db.methods.spectra.library_search import BLOCK, Entries, search_library
from gcxgc_db.methods.spectra.match_factor import match_factors
from gcxgc_db.parameters.classify import ClassifyParameters
from gcxgc_db.simulation.mixture import random_spectra

RULES = """name = "mine"
[[rule]]
name = "early alkane"
class = "light"
why = "Alkyl ions, early in the run."
when = ["base = 57", "rt1_min < {}"]
"""


def test_the_search_finds_what_comparing_every_pair_finds():
    rng, count = np.random.default_rng(0), 3 * 800
    kin = random_spectra(rng, 800).take(np.tile(np.arange(800), 3))
    library = Spectra(kin.offsets, kin.mz, kin.intensity * rng.lognormal(0, 0.5, len(kin.mz)))
    assert count > BLOCK
    picked = library.take(rng.choice(count, 20))
    unknown = Spectra(picked.offsets, picked.mz, picked.intensity * rng.lognormal(0, 0.1, len(picked.mz)))
    entries = Entries(library, np.full(count, np.nan), np.arange(count))
    hits = search_library(unknown, np.full(20, np.nan), entries, ClassifyParameters(max_hits=3))
    every = match_factors(unknown, library, np.argwhere(np.ones((20, count))))[0].reshape(20, count)
    assert hits.entry.reshape(20, 3).tolist() == np.argsort(-every)[:, :3].tolist()
    assert hits.rank.tolist() == [1, 2, 3] * 20


@pytest.mark.parametrize(
    ("index", "ranked", "is_named"),
    [(np.nan, [0, 1, 3], False), (1213, [1, 0], True), (1208, [1, 0], False), (900, [], False)],
)
def test_the_retention_index_decides_between_isomers(index, ranked, is_named):
    spectrum = random_spectra(np.random.default_rng(0), 1)
    entries = Entries(spectrum.take(np.zeros(4, int)), np.array([1200.0, 1215, 1216, 1300]), np.array([0, 1, 1, 2]))
    hits = search_library(spectrum, np.array([float(index)]), entries, ClassifyParameters())
    assert (hits.entry.tolist(), hits.names_peak.any()) == (ranked, is_named)


def test_the_strongest_evidence_wins(lab, archive):
    entries = [
        ("azulene", "naphthalene", ""),
        ("octanoic acid", "acid", "CAS: 124-07-2\nClass: Fatty acyls\n"),
        ("2-methylundecane", "isoalkane", "RI: 1165\n"),
        ("2-methyltridecane", "isoalkane", "RI: 1285\n"),
        ("oddity", "methylphenanthrene", "Class: oxy-PAH\n"),
    ]
    lab.write_library("mine.msp", entries)
    lab.tables = '[classify]\nlibraries = ["mine.msp"]\n'
    archive.import_study(lab.write())
    archive.process("lab", stage="identify")
    peaks = lab.by_name(archive.query("SELECT * FROM v_peaks"))
    found = peaks[["compound", "compound_evidence", "compound_class", "class_evidence"]]
    assert found.loc["naphthalene"].tolist() == ["naphthalene", "standard", "2-ring-PAH", "rule"]
    assert found.loc["acid"].tolist() == ["octanoic acid", "library", "acid", "rule"]
    assert found.loc["isoalkane"].tolist() == ["2-methyltridecane", "library", "alkane", "rule"]
    assert found.loc["methylphenanthrene"].tolist() == ["oddity", "library", "oxy-PAH", "library"]
    assert found.loc["stranger"].isna().all()
    hit = archive.library_hits("lab", peak_id=int(peaks.peak_id["acid"])).iloc[0]
    assert hit[["rank", "cas", "library", "names_peak"]].tolist() == [1, "124-07-2", "mine.msp", True]


def test_classes_reach_the_half_lives(lab, archive):
    amounts = lab.runs["air"][0]
    lab.standards = {}
    lab.runs = {f"d{day}": (amounts, 0.9**day, {"series": "air", "day": day}) for day in (0, 2, 4, 8)}
    archive.import_study(lab.write())
    archive.process("lab")
    assert archive.query("SELECT compound_class FROM v_dt50 WHERE rt1_min BETWEEN 15 AND 17").iloc[0, 0] == "acid"


def test_rule_sets_are_versioned_and_old_analyses_explained_by_theirs(lab, cli, tmp_path):
    lab.tables = '[classify]\nrules = "mine.toml"\n'
    for limit in (15, 11, 15):
        (tmp_path / "mine.toml").write_text(RULES.format(limit))
        cli("import", lab.write())
        cli("identify", "lab")
    assert [(row["name"], row["version"]) for row in cli.table("rules", "list")] == [("mine", 1), ("mine", 2)]
    (peak,) = cli.table("query", "SELECT peak_id, compound_class FROM v_peaks WHERE run = 'air' AND rt1_min = 12")
    assert peak["compound_class"] == "light"
    now, then = (cli.table("rules", "explain", "lab", peak["peak_id"], *more)[1] for more in ([], ["--analysis", 2]))
    assert (now["fired"], now["condition"], now["measured"], now["version"]) == (
        True,
        "rt1_min < 15",
        "rt1_min = 12",
        1,
    )
    assert (then["fired"], then["holds"], then["version"]) == (False, False, 2)
    cli("rules", "export", "-o", tmp_path / "old.toml", "mine", "--version", 2)
    assert (tmp_path / "old.toml").read_text() == RULES.format(11)
    assert "exists already" in cli.fails("rules", "export", "-o", tmp_path / "old.toml")
    assert "no peak 99999" in cli.fails("rules", "explain", "lab", 99999)


def test_loose_spectra_need_no_archive(lab, cli_on, tmp_path):
    cli = cli_on(tmp_path / "absent.db")
    file = lab.write_library("x.msp", [("007", "acid", ""), ("NA", "stranger", "")])
    assert [(row["name"], row["compound_class"]) for row in cli.table("classify", file)] == [
        ("007", "acid"),
        ("NA", None),
    ]
    first = cli.table("classify", file, "--explain", "007", "--rule", "alkane")[0]
    assert (first["rule"], first["holds"], first["measured"]) == ("alkane", False, "share(alkyl) = 0")
    assert [(row["name"], row["hit"]) for row in cli.table("library", "search", file, file)] == [
        ("007",) * 2,
        ("NA",) * 2,
    ]
    cli("rules", "export", "-o", tmp_path / "copy.toml")
    assert cli.table("rules", "show", tmp_path / "copy.toml") == cli.table("rules", "show")
    assert not (tmp_path / "absent.db").exists()
