"""Bringing a database to the present schema."""

import threading
from pathlib import Path

from sqlalchemy import Connection, inspect, text

from seistwin.core.errors import InputError
from seistwin.live.store.tables import metadata

HEAD = "0003"  # stated here, so that an ordinary start need not import Alembic
VERSION_TABLE = "state_schema"

_alembic_lock = threading.Lock()  # Alembic's `op` is global


def revision_of(connection: Connection) -> str | None:
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    return connection.execute(text(f"SELECT version_num FROM {VERSION_TABLE}")).scalar()


def migrate(connection: Connection, name: str) -> None:
    """Every step runs in the caller's transaction, so all happen or none."""
    from alembic.migration import MigrationContext
    from alembic.operations import Operations
    from alembic.script import ScriptDirectory

    scripts, found = ScriptDirectory(str(Path(__file__).parent)), revision_of(connection)
    if found is not None and found not in {each.revision for each in scripts.walk_revisions()}:
        raise InputError(
            f"{name} has schema {found}, which is newer than this release's {HEAD}. "
            "Upgrade seistwin, or give another --data-dir or --database."
        )
    options = {"version_table": VERSION_TABLE, "target_metadata": metadata, "transactional_ddl": True}
    context = MigrationContext.configure(connection, opts=options)
    with _alembic_lock, Operations.context(context):
        for script in reversed(list(scripts.iterate_revisions(HEAD, found))):
            script.module.upgrade()
    context.stamp(scripts, HEAD)
