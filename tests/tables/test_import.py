"""Importing a study, and importing it again after a change."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from sqlalchemy import create_engine, make_url, select, text

from gcxgc_db import Archive
from gcxgc_db.errors import InputError
from gcxgc_db.models.catalog import Run, Standard, Study
from gcxgc_db.parameters import build_method
from gcxgc_db.simulation.files import write_andi
from gcxgc_db.storage.attachments import read_attachment

PEAKS = "Compound Name,Retention I (min),Retention II (sec),Volume,Hit 1 CAS", "decane,0.1,1.5,100,124-18-5"


def rows(archive, sql):
    return archive.query(sql).to_numpy().tolist()


def changes(report):
    return [(change.action, change.subject, change.name, change.detail) for change in report.changes]


def test_a_repeated_import_changes_nothing_and_a_changed_sheet_says_what(archive, lab):
    assert archive.import_study(lab.file).to_frame().name.tolist() == ["s", "fid", "a", "b"]
    assert str(archive.import_study(lab.file)) == "Study s is up to date."
    lab.sheet("file,sample,setup,day,Sample Size", "a.txt,a,fid,0,", "b.txt,b,fid,8,2.5", "c.txt,c,fid,9,")
    lab.study(tail="[detect]\nmin_snr = 7")
    assert changes(archive.import_study(lab.file)) == [
        ("updated", "study", "s", "detect.min_snr not set → 7"),
        ("updated", "sample", "b", "day 7 → 8"),
        ("updated", "run", "b", "extra.sample_size not set → 2.5"),
        ("added", "run", "c", None),
    ]
    logged = "SELECT name, old_value, new_value, reason FROM edit WHERE field = 'day'"
    assert rows(archive, logged) == [["b", "7.0", "8.0", "import of study.toml"]]
    assert rows(archive, "SELECT run, day FROM v_runs ORDER BY run") == [["a", 0], ["b", 8], ["c", 9]]
    assert not archive.import_study(lab.file).changes


def test_every_problem_is_named_at_once_and_nothing_is_stored(archive, lab):
    lab.study('standards = "standards.csv"', 'reference = "aa"', 'colour = "red"', tail="[detect]\nmin_snrr = 3")
    lab.write("standards.csv", "compound,role,rt1_min", "x,markr,1", "y,marker,")
    lab.sheet(
        "file,sample,setup,kind,day,collected",
        "a.txt,a,fid,sample,-1,03/04/2021",
        "gone.txt,b,fdi,blanc,soon,",
        "c.txt,,fid,,,",
        "b.txt,a,fid,,2,",
    )
    with pytest.raises(InputError) as refused:
        archive.import_study(lab.file)
    lines = str(refused.value).split("\n")
    for place, cause in [
        ("study.toml", "unknown key 'colour'"),
        ("study.toml", "Did you mean 'min_snr'"),
        ("study.toml", "no run 'aa'"),
        ("standards.csv, row 2", "Did you mean 'marker'"),
        ("standards.csv, row 3", "'rt1_min' is blank"),
        ("samples.csv, row 2", "zero or more"),
        ("samples.csv, row 2", "date_order"),
        ("samples.csv, row 3", "no file"),
        ("samples.csv, row 3", "no set-up 'fdi'"),
        ("samples.csv, row 3", "Did you mean 'blank'"),
        ("samples.csv, row 3", "'soon' is not a number"),
        ("samples.csv, row 4", "'sample' is blank"),
        ("samples.csv, row 5", "sample 'a' has the day"),
    ]:
        assert any(place in line and cause in line for line in lines), (place, cause)
    assert rows(archive, "SELECT (SELECT count(*) FROM study) + (SELECT count(*) FROM setup)") == [[0]]


def test_files_as_windows_saves_them(archive, lab):
    lab.trace("Raw/new.txt", 5)
    lab.write("data/table.csv", "File;Sample;Day;Acquired", r"..\raw\NEW.txt;007;0,5;23.04.2021 16:30")
    study = 'name = “Öl”\r\nsamples = "data\\table.csv"\r\n[tables]\r\ntime_zone = "Europe/Berlin"\r\n'
    lab.file.write_text(study + '[setups.x]\r\ndetector = "FID"\r\nrate_hz = 20', encoding="utf-16", newline="")
    assert archive.import_study(lab.file).study == "Öl"
    with archive.session() as session:
        run = session.scalars(select(Run)).one()
        assert (run.name, run.sample.day, run.acquired) == ("007", 0.5, datetime(2021, 4, 23, 14, 30))


def test_a_bad_file_is_named_the_others_are_stored_and_repeating_finishes(cli, lab):
    write_andi(lab.folder / "b.cdf", np.arange(400.0), 20)
    whole = (lab.folder / "b.cdf").read_bytes()
    (lab.folder / "b.cdf").write_bytes(whole[:-900])
    lab.sheet("file,sample", "a.txt,a", "b.cdf,b", "c.txt,c")
    message = cli.fails("import", lab.file)
    assert "added 2 runs (a, c)" in message and "run b: " in message and "b.cdf" in message
    assert cli.table("query", "SELECT name FROM sample ORDER BY name") == [{"name": "a"}, {"name": "c"}]
    (lab.folder / "b.cdf").write_bytes(whole)
    assert "added run b" in cli("import", lab.file).stderr


def test_a_missing_rate_is_never_assumed_and_can_be_filled_in(archive, lab):
    lab.study(setup='[setups.fid]\ndetector = "FID"')
    with pytest.raises(InputError, match="rate_hz"):
        archive.import_study(lab.file)
    lab.study()
    archive.import_study(lab.file)
    assert rows(archive, "SELECT DISTINCT end_s FROM v_runs") == [[pytest.approx(399 / 20)]]


def test_a_dry_run_says_the_same_and_stores_nothing(cli_on, archive, lab):
    nowhere = lab.folder / "new.db"
    assert "added 2 runs (a, b)" in cli_on(nowhere)("import", lab.file, "--dry-run").stderr
    assert not nowhere.exists()
    archive.import_study(lab.file)
    lab.sheet("file,sample,day", "a.txt,a,1", "c.txt,c,")
    tried = archive.import_study(lab.file, dry_run=True)
    assert rows(archive, "SELECT run, day FROM v_runs ORDER BY run") == [["a", 0], ["b", 7]]
    assert tried.changes == archive.import_study(lab.file).changes != []


@pytest.mark.parametrize("period", ["modulation_period_s = 2.5", ""])
def test_a_contradicted_setup_is_refused_with_a_command_that_corrects_it(cli, lab, period):
    cli("import", lab.file)
    lab.study(name="other", setup=f'[setups.fid]\ndetector = "FID"\n{period}')
    lab.file = lab.file.rename(lab.folder / "other.toml")  # In its old place it would rename the first study.
    message = cli.fails("import", lab.file)
    assert "but 2 in the archive" in message
    cli(*message.split("with: gcxgc ")[1].split())
    assert "added 2 runs" in cli("import", lab.file).stderr


def test_the_reference_is_the_first_sample_of_the_earliest_day_and_stays(archive, lab):
    lab.sheet("file,sample,kind,day", "a.txt,a,blank,0", "b.txt,b,,7", "c.txt,c,,3")
    archive.import_study(lab.file)
    lab.sheet("file,sample,kind,day", "a.txt,a,sample,0", "b.txt,b,,7", "c.txt,c,,3")
    archive.import_study(lab.file)
    assert rows(archive, "SELECT reference FROM study") == [["c"]]


def test_positions_do_not_silently_move_to_a_new_reference(archive, lab):
    standards = 'standards = "standards.csv"'
    lab.write("standards.csv", "compound,role,rt1_min,rt2_s,Amount", "x,marker,0.1,1,5")
    lab.study(standards, 'reference = "a"')
    archive.import_study(lab.file)
    lab.study(standards, 'reference = "b"')
    with pytest.raises(InputError, match='positions_in = "a"'):
        archive.import_study(lab.file)
    lab.write("standards.csv", "compound,role,rt1_min,rt2_s,Amount", "x,marker,0.2,1,5")
    assert ("updated", "standard", "x", "rt1_min 0.1 → 0.2") in changes(archive.import_study(lab.file))
    lab.study(standards, 'reference = "a"', 'positions_in = "b"')
    archive.import_study(lab.file)
    assert rows(archive, "SELECT reference, positions_in FROM study") == [["a", "b"]]
    with archive.session() as session:
        assert session.scalars(select(Standard)).one().extra == {"amount": 5}


def test_one_run_with_two_channels_and_a_table_and_a_bridge(archive, lab):
    lab.write("peaks.csv", *PEAKS)
    lab.sheet(
        "file,sample,run,channel,kind,day,modulation_period_s,batch",
        "a.txt,a,,70 eV,sterile,3,,1",
        "b.txt,a,,12 eV,,,,",
        "peaks.csv,a,,,,,,",
        "c.txt,a,again,,bridge,,2.5,2",
    )
    archive.import_study(lab.file)
    assert not archive.import_study(lab.file).changes
    assert rows(archive, "SELECT run, sample, kind, day, modulation_period_s FROM v_runs ORDER BY run") == [
        ["a", "a", "sterile", 3, 2],
        ["again", "a", "bridge", 3, 2.5],
    ]
    assert rows(archive, "SELECT channel FROM chromatogram ORDER BY id") == [["70 eV"], ["12 eV"], ["FID"]]
    assert rows(archive, "SELECT run, reported_name, volume FROM v_peaks") == [["a", "decane", 100]]
    archive.process("s", stage="detect")
    assert rows(archive, "SELECT reported_name FROM v_vendor_peaks") == [["decane"]]
    with archive.session() as session:
        assert {run.name: run.extra["batch"] for run in session.scalars(select(Run))} == {"a": 1, "again": 2}


def test_two_injections_under_one_name_are_not_merged(archive, lab):
    lab.sheet("file,sample", "a.txt,a", "b.txt,a")
    with pytest.raises(InputError, match=r"row 3: the run already has a channel.*column 'run'"):
        archive.import_study(lab.file)


def test_the_same_bytes_under_another_name_are_warned_of(cli, lab):
    cli("import", lab.file)
    lab.trace("copy.txt", 0)
    lab.sheet("file,sample", "copy.txt,z")
    lab.study(name="other")
    assert "copy.txt is the same file as that of s/a" in cli("import", lab.file).stderr


def test_a_changed_file_is_refused_until_it_may_replace_the_data(archive, lab):
    archive.import_study(lab.file)
    archive.process("s", stage="detect")
    total = lab.trace("b.txt", 9)
    with pytest.raises(InputError, match=r"row 3: .*b\.txt has changed.*`replace=True`"):
        archive.import_study(lab.file)
    assert rows(archive, "SELECT count(*) FROM analysis") == [[1]]
    assert archive.import_study(lab.file, replace=True).to_frame().action.tolist() == ["replaced"]
    assert rows(archive, "SELECT total_signal FROM v_runs WHERE run = 'b'") == [[total]]
    assert rows(archive, "SELECT count(*) FROM analysis") == [[0]]


def test_an_unreadable_replacement_leaves_the_old_data(archive, lab):
    archive.import_study(lab.file)
    lab.write("b.txt", "nothing")
    with pytest.raises(InputError, match="run b"):
        archive.import_study(lab.file, replace=True)
    assert rows(archive, "SELECT n_points FROM v_runs") == [[400], [400]]


def test_files_may_be_moved_or_deleted_once_they_are_archived(archive, lab):
    archive.import_study(lab.file)
    (lab.folder / "a.txt").unlink()
    (lab.folder / "b.txt").rename(lab.folder / "moved.txt")
    lab.sheet("file,sample,day", "a.txt,a,0", "moved.txt,b,7")
    assert not archive.import_study(lab.file).changes


def test_a_workbook_may_gain_a_sheet_but_its_peaks_may_not_change(archive, lab):
    def save(**volumes):
        book = openpyxl.Workbook()
        for title, volume in volumes.items():
            sheet = book.create_sheet(title)
            sheet.append(["rt1_min", "rt2_s", "volume"])
            sheet.append([1, 1, volume])
        book.save(lab.folder / "all.xlsx")
        lab.sheet("file,sheet,sample", *(f"all.xlsx,{title},{title}" for title in volumes))

    save(x=1)
    archive.import_study(lab.file)
    save(x=1, y=2)
    archive.import_study(lab.file)
    assert rows(archive, "SELECT run, volume FROM v_peaks ORDER BY run") == [["x", 1], ["y", 2]]
    assert not archive.import_study(lab.file).changes
    save(x=5, y=2)
    with pytest.raises(InputError, match="since run 'x'"):
        archive.import_study(lab.file)


def test_another_mapping_of_columns_is_not_ignored(archive, lab):
    lab.write("peaks.csv", "rt1_min,rt2_s,Area,Other", "1,1,10,20")
    lab.sheet("file,sample", "peaks.csv,a")
    archive.import_study(lab.file)
    lab.study(tail='[setups.fid.peak_columns]\nvolume = "Other"')
    with pytest.raises(InputError, match="`replace=True`"):
        archive.import_study(lab.file)
    archive.import_study(lab.file, replace=True)
    assert rows(archive, "SELECT volume FROM v_peaks") == [[20]]


def test_a_file_that_a_parameter_names_is_kept_and_damage_is_repaired(archive, location, lab):
    lab.write("anchors.csv", "first")
    lab.study(tail='[align]\nanchors = "anchors.csv"')
    archive.import_study(lab.file)
    lab.write("anchors.csv", "second")
    assert ("stored", "file", "anchors.csv", None) in changes(archive.import_study(lab.file))
    url = make_url(location).set(drivername="postgresql+psycopg") if "://" in location else f"sqlite:///{location}"
    with (engine := create_engine(url)).begin() as connection:
        connection.execute(text("UPDATE blob SET data = :data"), {"data": b"damaged"})
    engine.dispose()
    assert archive.import_study(lab.file).to_frame().action.tolist() == ["stored", "repaired", "repaired"]
    assert not archive.import_study(lab.file).changes
    with archive.session() as session:
        study = session.scalars(select(Study)).one()
        assert read_attachment(session, study.id, build_method(study.method).align.anchors).data.strip() == b"second"


def test_faulty_rules_are_refused_before_anything_is_processed(archive, lab):
    lab.write("rules.toml", "[[broken")
    lab.study(tail='[classify]\nrules = "rules.toml"\nlibraries = ["gone.msp"]')
    with pytest.raises(InputError, match=r"(?s)gone\.msp.*rules\.toml"):
        archive.import_study(lab.file)


def test_two_people_import_the_same_study_at_once(archive, location, lab):
    def person(_):
        with Archive(location) as own:
            return own.import_study(lab.file).changes

    with ThreadPoolExecutor(2) as people:
        assert sorted(map(len, people.map(person, range(2)))) == [0, 4]
    assert rows(archive, "SELECT count(*) FROM chromatogram") == [[2]]


def test_an_idle_import_loads_no_heavy_library(cli_on, lab):
    cli_on(path := lab.folder / "lab.db")("import", lab.file)
    program = (
        "import sys; from gcxgc_db.cli.main import gcxgc; gcxgc(sys.argv[1:], standalone_mode=False);"
        "print({'pandas', 'scipy', 'numba', 'matplotlib'} & set(sys.modules))"
    )
    words = [sys.executable, "-c", program, "--db", path, "import", lab.file]
    assert subprocess.run(words, capture_output=True, text=True, check=True).stdout.strip() == "set()"
