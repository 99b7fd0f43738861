"""Reviews, the automatic origins that they displace, and revisions that outlast a retraction."""

from typing import Any

from alembic import op
from sqlalchemy import Boolean, Column, Double, ForeignKey, Integer, Text

revision = "0002"
down_revision = "0001"

_ID = Text().with_variant(Text(collation="C"), "postgresql")


def _required(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names.split()]


def _measured(names: str) -> list[Column[Any]]:
    return [Column(name, Double) for name in names.split()]


def _key(name: str, parent: str | None = None) -> Column[Any]:
    references = [ForeignKey(parent, ondelete="CASCADE")] if parent else []
    return Column(name, _ID, *references, primary_key=True, autoincrement=False)


def upgrade() -> None:
    op.add_column("archive_event", Column("revision_offset", Integer, nullable=False, server_default="0"))
    op.create_table(
        "processing_review",
        _key("detection_id", "processing_detection.id"),
        *_required(Double, "reviewed_s back_azimuth_deg back_azimuth_uncertainty_deg"),
        *_required(Double, "slowness_s_per_deg slowness_uncertainty_s_per_deg"),
        *_measured("fstat band_low_hz band_high_hz window_start_s window_length_s"),
    )
    op.create_table(
        "archive_automatic_origin",
        _key("event_id", "archive_event.id"),
        *_required(Boolean, "depth_is_held"),
        *_required(Double, "time_s latitude longitude"),
        *_measured("depth_km time_uncertainty_s depth_uncertainty_km rms_s gap_deg"),
        *_measured("ellipse_semi_major_km ellipse_semi_minor_km ellipse_azimuth_deg ellipse_confidence"),
        Column("iterations", Integer),
    )
    op.create_table(
        "archive_automatic_association",
        _key("event_id", "archive_event.id"),
        _key("detection_id"),
        *_required(Text, "phase"),
        *_measured("distance_deg azimuth_deg residual_s weight"),
    )
    op.create_table(
        "archive_retraction", _key("id"), *_required(Integer, "revision"), *_required(Double, "time_s")
    )
