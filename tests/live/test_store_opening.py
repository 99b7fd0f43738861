"""Opening a store: migrations, the folder's lock, and what is refused."""

import gzip
import socket
import subprocess
import sys
import traceback
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from seistwin.core.errors import InputError
from seistwin.live.model import StoreUnavailable
from seistwin.live.store import Store, migration, tables
from tests.live import store_samples
from tests.live.store_samples import injection, new_database, sql

server, url, store = store_samples.server, store_samples.url, store_samples.store

FIRST_SCHEMA = Path(__file__).parent / "data" / "store-0001.db.gz"


def described(connection):
    """All that the database says of each table, keys and collations included."""
    inspector = inspect(connection)
    aspects = (inspector.get_columns, inspector.get_foreign_keys, inspector.get_indexes)
    return {
        name: [
            inspector.get_pk_constraint(name),
            inspector.get_unique_constraints(name),
            *(sorted(map(repr, aspect(name))) for aspect in aspects),
            [column["name"] for column in inspector.get_columns(name)],
        ]
        for name in inspector.get_table_names()
    }


def test_the_migrations_make_the_tables_as_defined(store, url):
    with sql(url).begin() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": migration.VERSION_TABLE})
        assert compare_metadata(context, tables.metadata) == []
        migrated = described(connection)
        tables.metadata.drop_all(connection)
        tables.metadata.create_all(connection)
        assert described(connection) == migrated
    assert {name.partition("_")[0] for name in migrated} == {"config", "state", "processing", "archive"}


def test_the_stated_head_is_the_last_migration():
    assert ScriptDirectory(str(Path(migration.__file__).parent)).get_heads() == [migration.HEAD]


def test_an_ordinary_start_does_not_import_alembic(store, url):
    code = f"import sys, seistwin.live.store as s; s.Store({url!r}).close(); print('alembic' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, timeout=120) == "False\n"


def test_a_database_of_the_first_schema_opens_whole(tmp_path):
    (tmp_path / "seistwin.db").write_bytes(gzip.decompress(FIRST_SCHEMA.read_bytes()))
    database = sql(f"sqlite:///{tmp_path / 'seistwin.db'}")
    names = inspect(database).get_table_names()

    def counts():
        with database.connect() as connection:
            return {
                name: connection.exec_driver_sql(f"SELECT count(*) FROM {name}").scalar() for name in names
            }

    before = counts()
    with closing(Store.in_folder(tmp_path)) as store:
        assert all(before.values()) and counts() == before
        assert store.run().start_s < store.processed_s() <= store.clock().now_s
        assert [each.what.type for each in store.journal()] == ["earthquake", "gap"]
        assert len(store.detections()) == before["processing_detection"]
        assert len(store.masks()) == before["processing_mask"]
        [(event, revision, is_final, *_)] = store.events()
    assert (revision, is_final) == (2, True)
    assert (event.origin.latitude, event.origin.longitude) == pytest.approx((35, -106), abs=0.2)
    assert len(event.origin.associations) == before["archive_association"]
    assert sum(len(each.stations) for each in event.magnitudes) == before["archive_station_magnitude"]
    assert len(event.kind_evidence) == before["archive_discriminant"]


def test_a_newer_schema_is_refused_and_left_alone(url, tmp_path):
    with sql(url).begin() as connection:
        connection.exec_driver_sql("CREATE TABLE state_schema (version_num text)")
        connection.exec_driver_sql("INSERT INTO state_schema VALUES ('9999')")
    files = {each: each.read_bytes() for each in tmp_path.iterdir()}
    with pytest.raises(InputError, match=r"schema 9999.*Upgrade seistwin"):
        Store(url)
    assert inspect(sql(url)).get_table_names() == ["state_schema"]
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == files


def test_a_migration_that_fails_changes_nothing(url):
    with sql(url).begin() as connection:
        connection.exec_driver_sql("CREATE TABLE archive_event (mine text)")
    with pytest.raises(InputError, match="already exists"):
        Store(url)
    assert inspect(sql(url)).get_table_names() == ["archive_event"]


@pytest.mark.parametrize("content", [b"\n", b"network,station\n" * 500])
def test_a_file_that_is_no_database_is_left_alone(tmp_path, content):
    file = tmp_path / "seistwin.db"
    file.write_bytes(content)
    with pytest.raises(InputError, match=r"seistwin\.db.*not a database.*Move it away"):
        Store.in_folder(tmp_path)
    assert file.read_bytes() == content
    file.unlink()
    Store.in_folder(tmp_path).close()  # the refusal freed the lock


def test_a_folder_serves_one_store_at_a_time(tmp_path):
    folder = tmp_path / "new" / "100%41 ?#é"
    with closing(Store.in_folder(folder)) as store:
        store.append(injection("a"))
        with store._database.reading() as connection:
            settings = [
                connection.exec_driver_sql(f"PRAGMA {x}").scalar() for x in ("journal_mode", "synchronous")
            ]
        with pytest.raises(InputError, match=r"Another server.*--data-dir"):
            Store.in_folder(folder)
    assert settings == ["wal", 2] and (folder / "seistwin.db").is_file()
    with closing(Store.in_folder(folder)) as store:
        assert store.journal() == [injection("a")]


def test_a_place_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="a folder that can be written"):
        Store.in_folder(tmp_path / "file")
    with pytest.raises(InputError, match="a folder that exists"):
        Store(f"sqlite:///{tmp_path}/absent/seistwin.db")


def told(error):
    return "".join(traceback.format_exception(error.value))


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize(
    "bad",
    [
        "",
        "hunter2",
        "sqlite://",
        "sqlite:///:memory:",
        "mysql://me:hunter2@{place}/x",
        "postgresql://127.0.0.1:hunter2",
        "postgresql://me:a@hunter2@{place}/x",
        "postgresql://me:12/hunter2@{place}/x",
        "postgresql://me:hunter2%zz@{place}/x",
        "postgresql://me:hunter2@{place}/x?nonsense=1",
        "postgresql://me:hunter2@{place}/x?sslmode=maybe",
        "postgresql://me:hunter2@{place}/x?connect_timeout=soon",
    ],
)
def test_a_bad_url_is_refused_without_its_password(bad, closed_port):
    with pytest.raises(InputError, match="--database") as error:
        Store(bad.format(place=f"127.0.0.1:{closed_port}"))
    assert "hunter2" not in told(error)


@pytest.mark.parametrize("form", ["postgres://me:hunter2@{}/x", "postgresql://me@{}/x?password=hunter2"])
def test_a_server_that_is_down_is_named_without_the_password(form, closed_port):
    with pytest.raises(StoreUnavailable, match=f"127.0.0.1:{closed_port}/x") as error:
        Store(form.format(f"127.0.0.1:{closed_port}"))
    assert "hunter2" not in told(error)


def test_a_missing_driver_names_the_extra(monkeypatch, closed_port):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    monkeypatch.delitem(sys.modules, "seistwin.live.store.postgresql", raising=False)
    with pytest.raises(InputError, match=r"pip install '\.\[postgresql\]'"):
        Store(f"postgresql://127.0.0.1:{closed_port}/x")


def test_a_postgresql_database_that_cannot_serve_is_refused(server):
    with pytest.raises(InputError, match=r"does not exist.*Check --database"):
        Store(server.url + "_absent")
    with pytest.raises(InputError, match="LATIN1"):
        Store(new_database(server, "ENCODING 'LATIN1' TEMPLATE template0"))
