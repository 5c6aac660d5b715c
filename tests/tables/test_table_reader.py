"""The table reader gives the same values however a table was saved, and says so where it cannot know."""

import csv
import gzip
import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gcxgc_db.domain.files import FileContent
from gcxgc_db.errors import InputError
from gcxgc_db.formats.tables import numbers_in, read_numbers, read_table
from gcxgc_db.parameters.tables import TableSettings

CLEAN = "name,day,value\n007,0,1234.5\nNA,3.5,0.25\nCafé,14,-2\n"


def table(data, required=("name", "day", "value"), sheet=None, **settings):
    data = data.encode() if isinstance(data, str) else data
    return read_table(FileContent("t.csv", data, TableSettings(**settings)), required, sheet=sheet)


def column(*cells, separator=";", **settings):
    return table(f"x{separator}y\n" + "".join(f'"{cell}"{separator}a\n' for cell in cells), ["x"], **settings)


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


ROWS = [["name", "day", "value"], ["007", 0, 1234.5], ["NA", 3.5, 0.25], ["Café", 14, -2]]
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode()),
    "german": "sep=;\nName;Day;Value;\n007;0;1.234,5;\nNA;3,5;0,25;\nCafé;14;-2;\n;;;\n",
    "french": "name;day;value\n007;0;1\u202f234,5\nNA;3,5;0,25\nCafé;14;−2",
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "titles": "Report, final\n\n# exported today\n NAME , Day ,VALUE\n,d,-\n" + CLEAN.split("\n", 1)[1] + "\n\n",
    "totals": CLEAN + "Total,17.5,1232.75\n",
    "from R": '"name" "day" "value"\n"1" "007" 0 1234.5\n"2" "NA" 3.5 0.25\n"3" "Café" 14 -2\n',
    "xlsx": workbook(notes=[["about"]], data=[["Title"], [], *([None, *row] for row in ROWS)]),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(form):
    read = table(SAVED[form])
    assert read.texts("name") == ["007", "NA", "Café"]
    assert read.numbers("day").tolist() == [0, 3.5, 14]
    assert read.numbers("value").tolist() == [1234.5, 0.25, -2]


@given(
    st.lists(
        st.tuples(st.text("ab,;\t\"'é0#= ", min_size=1).filter(lambda t: t == t.strip()), st.floats(-1e9, 1e9)),
        min_size=1,
    ),
    st.sampled_from(",;\t"),
    st.sampled_from(".,"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_what_is_written_is_read_back(rows, separator, mark, encoding):
    stream = io.StringIO()
    cells = [(name, repr(value).replace(".", mark)) for name, value in rows]
    csv.writer(stream, delimiter=separator).writerows([("name", "value"), *cells])
    read = table(stream.getvalue().encode(encoding), ["name", "value"], decimal=mark)
    assert list(zip(read.texts("name"), read.numbers("value"), strict=True)) == rows


@given(st.sampled_from(sorted(SAVED)), st.integers(0, 10**6), st.binary(max_size=3), st.booleans())
def test_damage_gives_a_table_or_a_message_that_names_the_file(form, position, noise, is_cut):
    data = SAVED[form] if isinstance(SAVED[form], bytes) else SAVED[form].encode()
    position %= len(data)
    try:
        read = table(data[:position] + noise + (b"" if is_cut else data[position + len(noise) :]))
        assert len(read.numbers("value")) == len(read)
    except InputError as error:
        assert "t.csv" in str(error)


@pytest.mark.parametrize(("cell", "separator"), [("1,234", ";"), ("1,234", ","), ("1.234", ";")])
def test_an_ambiguous_number_names_the_setting_that_decides_it(cell, separator):
    with pytest.raises(InputError, match=r"row 3, column 'x'.*can mean 1\.234 or 1234.*decimal = "):
        column("5", cell, separator=separator).numbers("x")
    assert column(cell, separator=separator, decimal=cell[1]).numbers("x") == [1.234]
    assert column(cell, separator=separator, decimal={",": ".", ".": ","}[cell[1]]).numbers("x") == [1234]


def test_other_cells_decide_a_number():
    assert column("1,234", "0,5").numbers("x")[0] == 1.234
    assert column("1,234", "0.5", decimal=",").numbers("x")[0] == 1234
    assert column("1,234", "5678").numbers("x")[0] == 1.234
    assert table("x;y\n1,234;0,5\n", ["x"]).numbers("x") == [1.234]
    assert table("x\ty\n46.839\t2.540\n", ["x"]).numbers("x") == [46.839]
    with pytest.raises(InputError, match="can mean"):
        table("x\ty\n46.839\t2,540\n", ["x"]).numbers("x")
    with pytest.raises(InputError, match="decimal point, but '2,5' a decimal comma"):
        column("1.5", "2,5").numbers("x")


@pytest.mark.parametrize("cell", ["about 3", "inf", "1e999", "#DIV/0!", "1_000", "1,23,4", "3 h"])
def test_a_cell_that_is_no_number_is_named(cell):
    with pytest.raises(InputError, match=r"t\.csv, row 3, column 'x'"):
        column("1", cell).numbers("x")


@pytest.mark.parametrize(
    "cell",
    [
        "2021-04-23 14:30",
        "2021-04-23T16:30:00+02:00",
        "2021-04-23T11:00:00.250-0330",
        "20210423T143000Z",
        "23.4.2021 14:30",
        "23/04/21 14:30",
        "4/23/2021 2:30:00 PM",
        "23-Apr-2021 14:30",
        "Friday, April 23rd, 2021 2:30 pm",
        "44309.6041666667",
        "1619188200",
    ],
)
def test_date_spellings(cell):
    assert column(cell).dates("x") == [datetime(2021, 4, 23, 14, 30)]


def test_an_ambiguous_date_names_the_setting_that_decides_it():
    with pytest.raises(InputError, match=r"row 2.*03/04/2021.*date_order"):
        column("03/04/2021").dates("x")
    assert column("03/04/2021", date_order="mdy").dates("x") == [datetime(2021, 3, 4)]
    assert column("03/04/2021", "13/04/2021").dates("x")[0] == datetime(2021, 4, 3)
    with pytest.raises(InputError, match="'2021-02-30' is not a date"):
        column("2021-02-30").dates("x")


def test_the_time_zone_moves_times_but_not_days():
    dates = column("2021-07-01 00:30", "2021-01-01 12:00", "2021-07-01", time_zone="Europe/Oslo").dates("x")
    assert dates == [datetime(2021, 6, 30, 22, 30), datetime(2021, 1, 1, 11), datetime(2021, 7, 1)]


@pytest.mark.parametrize(("name", "encoding"), [("Нефть", "cp1251"), ("軽油", "shift_jis")])
def test_an_unnamed_code_page_names_the_setting(name, encoding):
    data = CLEAN.replace("Café", name).encode(encoding)
    with pytest.raises(InputError, match=r"line 4.*encoding = "):
        table(data)
    assert table(data, encoding=encoding).texts("name")[2] == name


def test_further_columns_are_numbers_only_where_nothing_is_lost():
    read = table('x,code,mass,masses,flag\n1,007,1.5,"73,147",NA\n2,12,,73,\n', ["x"])
    assert read.further() == [
        {"code": "007", "mass": 1.5, "masses": "73,147", "flag": "NA"},
        {"code": "12", "masses": "73"},
    ]


def test_rows_that_look_like_comments_or_totals_are_kept():
    assert table("name,day,value\n#3,0,1\n# 4,1,2\n# a remark\nTotal,0,5\n").texts("name") == ["#3", "# 4", "Total"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "2,3-dimethyl,1,2\n", "row 5: there are 4 cells"),
        (CLEAN + '"open,1,2\n', "row 5: a quote is opened"),
        (CLEAN + "cut,1", "row 5: the file ends in the middle"),
        ("name,day,value\n,h,\na,1,2\n", r"no column 'day'.*day \(h\)"),
        ("name,day,value,Day\na,1,2,3\n", "two columns 'Day'"),
        ("", "is empty"),
        (gzip.compress(CLEAN.encode())[:-9], "cut short"),
    ],
)
def test_a_broken_table_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_a_workbook_with_several_tables_needs_a_sheet():
    data = workbook(one=ROWS, two=ROWS[:2])
    with pytest.raises(InputError, match="one, two"):
        table(data)
    assert len(table(data, sheet="TWO")) == 1
    with pytest.raises(InputError, match="Did you mean 'two'"):
        table(data, sheet="twoo")


def rewritten(data, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as parts, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in parts.namelist():
            copy.writestr(name, parts.read(name).replace(old, new))
    return stream.getvalue()


def test_input_past_the_limits_is_refused():
    book, padding = workbook(one=ROWS), b" " * 40_000_000
    for data, message in [
        (gzip.compress(padding), "200 times"),
        (rewritten(book, b"<sheetData>", b"<sheetData>" + padding), "200 times"),
        (rewritten(book, b'r="C4"', b'r="XFD1048576"'), "50,000,000 cells"),
        (rewritten(book, b"<worksheet", b'<!DOCTYPE a [<!ENTITY a "b">]><worksheet'), "XML entities"),
    ]:
        with pytest.raises(InputError, match=message):
            table(data)


@pytest.mark.parametrize("length", [5, 20_000])
@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (", ", "."), (";", ","), ("\t", ","), ("  ", ".")])
def test_a_block_of_numbers(length, separator, mark):
    values = np.random.default_rng(0).normal(0, 500, (length, 2)).round(2)
    lines = (separator.join(str(value).replace(".", mark) for value in row) + separator for row in values)
    block = numbers_in("A title\n\n" + "\n".join(lines), "t")
    assert (block.values == values).all()
    assert block.first_row == 3


def test_a_comma_between_whole_numbers_separates_only_where_the_first_is_a_time():
    assert numbers_in("0,5\n33,7\n67,2\n", "t").values.tolist() == [[0, 5], [33, 7], [67, 2]]
    assert numbers_in("10,5\n10,75\n9,2\n", "t").values.tolist() == [[10.5], [10.75], [9.2]]


@pytest.mark.parametrize("row", [0, 19_000])
def test_a_bad_value_in_a_long_block_is_named_by_its_row(row):
    lines = ["1234.56"] * 20_000
    lines[row] = "nan"
    with pytest.raises(InputError, match=f"row {row + 1}: a value is missing"):
        read_numbers(FileContent("t", "\n".join(lines).encode()))
