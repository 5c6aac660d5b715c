"""Fixtures that all tests share."""

import contextlib
import json
import lzma
import os
import pickle
import shutil
from functools import partial
from pathlib import Path
from uuid import uuid4

import economies
import pytest
from click.testing import CliRunner
from filelock import FileLock
from hypothesis import settings
from sqlalchemy import create_engine, make_url, text

from gcxgc_db import Archive
from gcxgc_db.cli.commands.demo import KINDS
from gcxgc_db.cli.main import gcxgc
from gcxgc_db.cli.tuning import keep_freed_memory
from gcxgc_db.storage.schema import REVISION

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# Files are handed out in this order, so that no process is left working alone at the end. The manual builds the demos,
# which the report's tests would otherwise wait for.
LONGEST_FIRST = (
    "manual/test_pages",
    "promises/test_stored_archives",
    "workbench/test_browser",
    "trust/test_crashes",
    "classes/test_quantify",
    "alignment/test_stage",
    "engine/test_cluster",
    "trust/test_damage",
    "engine/test_steps",
    "forensics/test_compare",
    "untidy/test_untidy_studies",
    "report/test_browser",
    "workbench/test_server",
    "workbench/test_reshaping",
)


def pytest_configure():
    economies.use_one_blas_thread()
    if "PYTEST_XDIST_WORKER" in os.environ:
        economies.leave_other_cores_to_other_processes()
    keep_freed_memory()
    economies.compile_each_statement_once()
    economies.never_wait_for_the_disk()
    economies.collect_garbage_seldom()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    ranks = {Path(__file__).parent / f"{name}.py": rank for rank, name in enumerate(LONGEST_FIRST)}
    items.sort(key=lambda item: ranks.get(item.path, len(ranks)))


def pytest_collection_finish():
    economies.measure_each_text_once()
    economies.spare_the_garbage_collector()


def pytest_sessionfinish():
    economies.spare_the_garbage_collector()


@pytest.fixture(scope="session")
def reference_data():
    """The folder of real instrument files and published values."""
    if not (folder := os.environ.get("GCXGC_REFERENCE_DATA")):
        pytest.skip("GCXGC_REFERENCE_DATA does not name the folder of real data")
    return Path(folder)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """`once(name, build)` calls `build` with an empty folder, once for all test processes, and returns its result.

    The result must be picklable. Whatever lies in the folder is shared, so only read it.
    """
    own = tmp_path_factory.getbasetemp()
    shared = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "shared"
    shared.mkdir(exist_ok=True)

    def built(name, build):
        folder = shared / name
        result = shared / f"{name}.pickle"
        with FileLock(shared / f"{name}.lock"):
            if not result.exists():
                shutil.rmtree(folder, ignore_errors=True)  # Another process may have failed half-way.
                folder.mkdir()
                result.write_bytes(pickle.dumps(build(folder)))
        return pickle.loads(result.read_bytes())

    return built


SERVER = os.environ.get("GCXGC_TEST_POSTGRESQL")


def administer(statement):
    engine = create_engine(make_url(SERVER).set(drivername="postgresql+psycopg"), isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.execute(text(statement))
    engine.dispose()


@pytest.fixture(scope="session")
def new_postgresql():
    """Makes an empty database on the throwaway server and returns its URL; skips the test if there is no server."""

    # Nothing is ever dropped: each DROP DATABASE waits for a checkpoint, and the whole server goes after the tests.
    def create():
        if not SERVER:
            pytest.skip("GCXGC_TEST_POSTGRESQL does not name a PostgreSQL server")
        name = f"test_{uuid4().hex}"
        administer(f"CREATE DATABASE {name}")
        return make_url(SERVER).set(database=name).render_as_string(hide_password=False)

    return create


@pytest.fixture(scope="session")
def clone(new_postgresql):
    """Puts a copy of a SQLite archive at a new location, far quicker than building it there."""
    templates = {}

    def copy(file, location):
        if "://" not in location:
            shutil.copy(file, location)
            return
        if file not in templates:
            templates[file] = new_postgresql()
            with Archive(file) as source:
                source.copy(templates[file])
        name, template = (make_url(url).database for url in (location, templates[file]))
        administer(f"ALTER DATABASE {name} RENAME TO unused_{name}")
        administer(f"CREATE DATABASE {name} TEMPLATE {template}")

    return copy


@pytest.fixture(scope="session", params=["sqlite", "postgresql"])
def new_location(request, tmp_path_factory, new_postgresql):
    """Makes the location of an archive that does not exist yet, once for each database. Fits fixtures of any scope."""
    if request.param == "postgresql":
        return new_postgresql
    return lambda: str(tmp_path_factory.mktemp("archive") / "lab.db")


@pytest.fixture
def location(new_location):
    return new_location()


@pytest.fixture(scope="session")
def empty_file(once):
    """A SQLite archive that holds nothing. Copying it is far quicker than creating one."""

    def build(folder):
        Archive(folder / "lab.db", create=True).close()
        return folder / "lab.db"

    return once("empty", build)


@pytest.fixture(scope="session")
def new_archive(empty_file, clone):
    """Opens an empty archive at a path or location, as `Archive(location, create=True)` does more slowly."""

    def create(location):
        clone(empty_file, str(location))
        return Archive(location)

    return create


@pytest.fixture
def archive(new_archive, location):
    """An empty archive, at `location`."""
    with new_archive(location) as opened:
        yield opened


class Cli:
    """Runs `gcxgc` in this process, on one archive."""

    def __init__(self, location):
        self.location = str(location)

    def attempt(self, *words, input=None):
        return CliRunner().invoke(gcxgc, ["--db", self.location, *map(str, words)], input=input, catch_exceptions=False)

    def __call__(self, *words, input=None):
        result = self.attempt(*words, input=input)
        assert result.exit_code == 0, result.output
        return result

    def fails(self, *words, input=None):
        """The message of a command that must fail."""
        result = self.attempt(*words, input=input)
        assert result.exit_code != 0, result.output
        return result.stderr

    def table(self, *words):
        return json.loads(self(*words, "--format", "json").stdout)


@pytest.fixture(scope="session")
def cli_on():
    """Makes a `Cli` for a location."""
    return Cli


@pytest.fixture
def cli(location):
    return Cli(location)


@pytest.fixture(scope="session")
def small_study(once):
    """The files and truth of a simulated experiment of 11 short runs. Copy the folder before changing anything."""
    from gcxgc_db.simulation.biodegradation import Design, write_biodegradation
    from gcxgc_db.simulation.instrument import Instrument

    instrument = Instrument(length_min=22, rate_hz=50)
    design = Design("small", constituents=90, days=(0, 4, 12, 30), replicates=2, instrument=instrument)
    return once("small", lambda folder: write_biodegradation(folder, 1, design))


@pytest.fixture(scope="session")
def processed_file(small_study, once):
    """A SQLite archive with the small study processed. Only read it."""

    def build(folder):
        with Archive(folder / "lab.db", create=True) as archive:
            archive.import_study(small_study.study_file)
            archive.process("small")
        return folder / "lab.db"

    return once("processed", build)


@pytest.fixture
def processed(processed_file, location, clone):
    """An archive of this test's own, at `location`, with the small study processed."""
    clone(processed_file, location)
    with Archive(location) as archive:
        yield archive


@pytest.fixture
def study_folder(small_study, tmp_path):
    """A copy of the small study's files, to change at will."""
    return Path(shutil.copytree(small_study.study_file.parent, tmp_path / "study"))


@pytest.fixture(scope="session")
def upgraded(once):
    """Gives the path of a kept archive, such as `format-0001`, unpacked and upgraded. Only read it."""

    def unpack(name, folder):
        if not (packed := Path(__file__).parents[1] / "fixtures" / f"{name}.db.xz").exists():
            pytest.fail(f"There is no {name}: run `python fixtures/make_archive.py`.")
        (path := folder / "lab.db").write_bytes(lzma.decompress(packed.read_bytes()))
        assert Archive.upgrade(path) == (name != f"format-{REVISION}")
        return path

    return lambda name: once(name, partial(unpack, name))


@pytest.fixture(scope="session")
def demos(once):
    """A folder in which every demo has been run, and what each printed. Only read it."""

    def build(folder):
        with contextlib.chdir(folder):
            return folder, {kind: Cli("gcxgc.db")("demo", "--kind", kind).stdout for kind in KINDS}

    return once("demos", build)


FLAGS = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
# Even headless, Chromium loads the address bar's pop-ups for each window. Our list replaces Playwright's, whose main
# entries follow them.
UNWANTED_FEATURES = """
    WebUIOmniboxPopup WebUIOmniboxAimPopup WebUIOmniboxFullPopup PreloadTopChromeWebUI SpareRendererForSitePerProcess
    AvoidCorsURLLoaderRestartOnRedirect AvoidUnnecessaryBeforeUnloadCheckSync DestroyProfileOnBrowserClose HttpsUpgrades
    HttpsFirstBalancedModeAutoEnable LensOverlay MediaRouter NetworkTimeServiceQuerying OptimizationHints PaintHolding
"""


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        flags = [f"--{flag}" for flag in FLAGS.split()] + [f"--disable-features={','.join(UNWANTED_FEATURES.split())}"]
        yield playwright.chromium.launch(executable_path=chromium, args=flags, timeout=120_000)
