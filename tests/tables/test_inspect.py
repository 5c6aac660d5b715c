"""`gcxgc inspect`, and seeded damage to every kind of text that it reads."""

import tomllib

import numpy as np
import pytest
from signals import exports

from gcxgc_db import Archive
from gcxgc_db.errors import InputError
from gcxgc_db.formats.inspection import inspect_file
from gcxgc_db.formats.runs import Reading

OTHERS = {
    "sheet": "file,sample,Sample Type,Time (h),Dilution factor,Sample size (m3)\na,a,blank,24,10,2\nb,b,std,48,1,3\n",
    "standards": 'compound,role,R.T. (s),Spiked amount (µg)\na,internal,"720 , 1.5",2\nb,identity,"900 , 2.5",\n',
    "kinetics": "day,treatment,a,b\n0,live,8,8\n5,live,4,<1\n0,sterile,8,8\n5,sterile,8,7\n",
    "library": "CH$NAME: a\nRI: 1,200\nPK$NUM_PEAK: 1\nPK$PEAK: m/z\n57 999 9\n//\nName: b\nNum Peaks: 1\n5 1\n",
    "features": "Name,Med RT1 (sec),Med RT2 (sec),x,y\na,150,0.8,10,30\nb,240,1.1,,9\n",
}
TEXTS = OTHERS | exports.SIGNALS | {f"peaks of {name}": text for name, text in exports.PEAKS_IN_1D.items()}


def test_a_signal_is_described_and_drawn_without_an_archive(cli_on, small_study, tmp_path):
    run = next(small_study.study_file.parent.glob("raw/*-d00-a.cdf"))
    (setup,) = tomllib.loads(small_study.study_file.read_text("utf-8"))["setups"].values()
    period_s = setup["modulation_period_s"]
    said = cli_on(tmp_path / "none.db")("inspect", run, "--picture", tmp_path / "run.png").stdout
    assert all(fact in said for fact in ("ANDI chromatography", "50 Hz", f"about {period_s:g} s"))
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    assert not (tmp_path / "none.db").exists()


def test_each_part_of_a_file_is_described(cli_on, lab):
    lab.write("Report.TXT", exports.REPORT)
    facts = cli_on(lab.folder / "none.db").table("inspect", lab.folder / "Report.TXT")
    assert [(row["part"][:3], row["value"]) for row in facts if row["fact"] == "total volume"] == [
        ("FID", "46000"),
        ("TCD", "2608.15039"),
    ]


def test_mapped_columns_can_be_tried(cli_on, lab):
    lab.write("p.csv", "Stoff;Lage;Menge;Notiz", "a;150;5;x", "b;240;6;y")
    cli = cli_on(lab.folder / "none.db")
    assert "peak_columns" in cli.fails("inspect", lab.folder / "p.csv")
    said = cli("inspect", lab.folder / "p.csv", "--column", "rt1_s=Lage", "--column", "volume=Menge").stdout
    assert all(fact in said for fact in ("'Menge' is read as volume", "Stoff, Notiz", "2.5 to 4 min"))


@pytest.mark.parametrize("kind", OTHERS)
def test_other_tables_are_told_from_runs(lab, kind):
    lab.write("t.txt", OTHERS[kind])
    assert kind.replace("features", "per sample") in Archive.inspect(lab.folder / "t.txt")["value"][0]


def damaged(text, rng):
    """The text with a line or a character dropped, doubled or changed, or cut short."""
    parts = text.splitlines(keepends=True) if rng.random() < 0.4 else list(text)
    at = rng.integers(min(len(parts), rng.choice([20, 400, len(parts)])))
    noise = rng.choice([*'09-.,;:\t\n "#[]=|eE', "1e999", "9" * 30, "nan"])
    return "".join(
        [*parts[:at], *[[], [parts[at]] * 2, [noise]][rng.integers(3)], *parts[at + 1 :] * int(rng.random() < 0.9)]
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", TEXTS)
def test_damage_gives_a_reading_or_an_error_that_names_the_file(tmp_path, kind):
    rng = np.random.default_rng(0)
    path = tmp_path / "victim"
    for _ in range(20):
        path.write_text(damaged(damaged(TEXTS[kind], rng) or " ", rng), encoding="utf-8")
        try:
            assert inspect_file(path, None, None, Reading(rate_hz=10))
        except InputError as error:
            assert "victim" in str(error)
