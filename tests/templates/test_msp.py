import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcxgc_db.domain.spectra import Spectra, Spectrum
from gcxgc_db.errors import InputError
from gcxgc_db.formats.msp import read_msp, write_msp

DIALECTS = {
    "nist": "Name: Toluène\nRetention_index: SemiStdNP=763/8/25 StdPolar=1042/11/9\nCAS#: 108-88-3; NIST#: 1\n"
    "Num Peaks: 3\n  65  120.5;  91  999;\n  92  700;\n",
    "massbank": 'Name: Toluène\nRETENTIONINDEX: 763\nComments: "a: b"\n2 more words\nNum Peaks: 3\n'
    '65 120.5 "C5H5+ 1/2"\n91\t999\tC7H7+\n92 700\n',
    "amdis": "NAME:Toluène\nRI:763.0\nRT:\nNUM PEAKS: 3\n( 65 120.5) ( 91 999) ( 92 700)\n",
    "golm": "Name: M000000_A1_NA_763\nSynon: MST N: Toluène\nSynon: RI: 763,0\nSynon: RI VAR5 ALK: TRUE\n"
    "Num Peaks: 3\n91:999 92:700 65:120.5\n",
    "commas": "# made by hand\nDB#: 1\nCOMPOUND_NAME: Toluène\nNUM_PEAKS: 3\n65,120.5\n91,999\n92,700\nRI: 763\n",
    "decimal commas": "Name: Toluène\nRI: 763\nNum Peaks: 3\n65 120,5\n91 999\n92 7e2\n",
}


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\n"), ("cp1252", "\r")])
@pytest.mark.parametrize("dialect", DIALECTS)
def test_dialects_give_the_same_records(tmp_path, dialect, encoding, newline):
    path = tmp_path / "a.msp"
    path.write_text(f"{DIALECTS[dialect]}\n{DIALECTS[dialect]}", encoding, newline=newline)
    library = read_msp(path)
    assert library.names == ("Toluène", "Toluène")
    assert library.retention_indices.tolist() == [763, 763]
    assert library.spectra[1].mz.tolist() == [65, 91, 92]
    assert library.spectra[1].intensity.tolist() == [120.5, 999, 700]


def test_an_index_for_another_column_is_not_taken(tmp_path):
    (tmp_path / "a.msp").write_text("Name: a\nRI: StdPolar=1042/1/2\nNum Peaks: 0\nName: b\nRI: -1\nNum Peaks: 0")
    assert np.isnan(read_msp(tmp_path / "a.msp").retention_indices).tolist() == [True, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no spectrum"),
        ("a,b\n1,2\n", "holds no spectrum"),
        ("Name: a\nNum Peaks: 2\n41 10\n", "line 2: 2 ions are announced, but 2 numbers"),
        ("Name: a\nNum Peaks: 1\n41 1O\n", "line 3: '1O'"),
        ("Name: a\nNum Peaks: 1\n41 -3\n", "line 3: '-3'"),
        ("Name: a\nNum Peaks: many\n", "line 2"),
        ("Name: a\n41 10\n\nName: b\nNum Peaks: 0\n", "line 4: the record before, 'a'"),
        ("Name: a\nNum Peaks: 0\n\nName: b\n", "cut short"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(tmp_path, text, message):
    (tmp_path / "a.msp").write_text(text)
    with pytest.raises(InputError, match=message):
        read_msp(tmp_path / "a.msp")


@given(st.lists(st.dictionaries(st.integers(1, 900), st.integers(1, 10**9), max_size=6), min_size=1, max_size=4))
def test_what_is_written_is_read_back(tmp_path_factory, ions):
    path = tmp_path_factory.getbasetemp() / "round.msp"
    spectra = Spectra.of(Spectrum(np.array(sorted(s)) + 0.05, np.array([s[m] for m in sorted(s)], float)) for s in ions)
    names = [f"1,2: α-{n}" for n in range(len(ions))]
    write_msp(path, names, spectra, [{"Class": "two\nlines", "RI": np.nan}] * len(ions))
    library = read_msp(path)
    assert list(library.names) == names
    assert library.fields[0] == {"class": "two lines"}
    assert library.spectra.offsets.tolist() == spectra.offsets.tolist()
    assert library.spectra.mz == pytest.approx(spectra.mz)
    assert library.spectra.intensity == pytest.approx(spectra.intensity)


def test_a_real_library(reference_data):
    library = read_msp(reference_data / "spectra/classes.msp")
    assert len(library) == 566
    assert (library.names[0], library.field("Class")[0], len(library.spectra[0])) == ("HEXANE", "alkane", 12)
