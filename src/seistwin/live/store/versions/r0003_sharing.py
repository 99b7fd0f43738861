"""What processes that share a run tell each other: the news, and notes of how far they have come."""

from alembic import op
from sqlalchemy import BigInteger, Column, Integer, Text

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "state_news",
        Column("position", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
        Column("kind", Text, nullable=False),
        Column("id", Text, nullable=False),
    )
    op.create_table(
        "state_note", Column("name", Text, primary_key=True), Column("value", Text, nullable=False)
    )
