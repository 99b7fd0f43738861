"""The present schema. A change here needs a migration in `versions`. Times are POSIX seconds."""

from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Double, ForeignKey, Index, Integer, MetaData, Table, Text

# Named constraints can be altered by a later migration.
metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
    }
)

# Ids sort by their bytes in both databases, whatever the server's locale.
_ID = Text().with_variant(Text(collation="C"), "postgresql")


def _required(kind: Any, names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False) for name in names.split()]


def _measured(names: str) -> list[Column[Any]]:
    return [Column(name, Double) for name in names.split()]


def _key(name: str, kind: Any, parent: str | None = None) -> Column[Any]:
    references = [ForeignKey(parent, ondelete="CASCADE")] if parent else []
    return Column(name, kind, *references, primary_key=True, autoincrement=False)


station = Table(
    "config_station",
    metadata,
    _key("number", Integer),  # of the epoch, since an id can have several
    *_required(_ID, "station_id"),
    *_required(Text, "network code name"),
    *_required(Double, "latitude longitude elevation_m start_s end_s"),
    Column("array_name", _ID),
    *_required(Boolean, "is_synthetic"),
)
channel_group = Table(
    "config_channel_group",
    metadata,
    _key("number", Integer),
    Column("station_number", Integer, ForeignKey("config_station.number"), nullable=False),
    *_required(_ID, "group_id"),
    *_required(Text, "location code"),
)
channel = Table(
    "config_channel",
    metadata,
    _key("number", Integer),
    Column("group_number", Integer, ForeignKey("config_channel_group.number"), nullable=False),
    *_required(_ID, "channel_id"),
    *_required(Text, "code sensor motion"),
    *_required(Double, "sample_rate_hz latitude longitude elevation_m depth_m start_s end_s"),
    *_measured("azimuth_deg dip_deg sensitivity sensitivity_frequency_hz"),
)
array = Table(
    "config_array",
    metadata,
    _key("name", _ID),
    *_required(_ID, "station_id"),
    *_required(Double, "latitude longitude elevation_m"),
)
array_element = Table(
    "config_array_element",
    metadata,
    _key("array_name", _ID, "config_array.name"),
    _key("channel_id", _ID),
    *_required(Double, "east_km north_km up_km"),
)
fk_definition = Table(
    "config_fk_definition",
    metadata,
    _key("array_name", _ID, "config_array.name"),
    _key("band_low_hz", Double),
    _key("band_high_hz", Double),
    *_required(Text, "method taper"),
    *_required(Double, "sample_rate_hz window_s slowness_start_s_per_km slowness_step_s_per_km"),
    *_required(Integer, "slowness_count"),
)
beam_definition = Table(
    "config_beam_definition",
    metadata,
    _key("array_name", _ID, "config_array.name"),
    _key("band_low_hz", Double),
    _key("band_high_hz", Double),
    _key("is_coherent", Boolean),
    *_required(Integer, "beam_count"),
    *_required(Double, "slowness_step_s_per_km slowness_reach_s_per_km sta_s threshold"),
)

ONLY_ROW = 1  # the key of the run, the clock and the progress

run = Table(
    "state_run",
    metadata,
    _key("id", Integer),
    *_required(Text, "fingerprint scenario"),
    *_required(Integer, "model_version"),
    *_required(Double, "start_s"),
)
clock = Table(
    "state_clock",
    metadata,
    _key("id", Integer),
    *_required(Double, "now_s wall_s speed"),
    *_required(Boolean, "paused"),
)
progress = Table("state_progress", metadata, _key("id", Integer), *_required(Double, "processed_s"))
journal = Table(
    "state_journal",
    metadata,
    Column("position", Integer, primary_key=True),
    Column("id", _ID, nullable=False, unique=True),
    *_required(Text, "kind type what"),
    *_required(Double, "time_s"),
)
news = Table(
    "state_news",
    metadata,
    Column("position", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    *_required(Text, "kind id"),
)
note = Table("state_note", metadata, Column("name", Text, primary_key=True), *_required(Text, "value"))

# The automatic measurements. An analyst's are in `review`, which a new pick cannot overwrite.
detection = Table(
    "processing_detection",
    metadata,
    _key("id", _ID),
    *_required(_ID, "station_id"),
    *_required(Text, "network station location channel phase"),
    *_required(Double, "time_s"),
    *_measured("snr_db uncertainty_s phase_confidence amplitude_counts amplitude_nm period_s noise_nm_s"),
    *_measured("band_low_hz band_high_hz incidence_deg back_azimuth_deg back_azimuth_uncertainty_deg"),
    *_measured("slowness_s_per_deg slowness_uncertainty_s_per_deg fstat"),
    Column("first_motion", Text),
    # It repeats what the associations say, so that retention need not walk a year of the archive.
    *_required(Boolean, "is_associated"),
    Index(None, "time_s", "id"),
    Index(None, "station_id", "time_s", "id"),
    Index(None, "is_associated", "time_s"),
)
review = Table(
    "processing_review",
    metadata,
    _key("detection_id", _ID, "processing_detection.id"),
    *_required(Double, "reviewed_s back_azimuth_deg back_azimuth_uncertainty_deg"),
    *_required(Double, "slowness_s_per_deg slowness_uncertainty_s_per_deg"),
    *_measured("fstat band_low_hz band_high_hz window_start_s window_length_s"),
)
mask = Table(
    "processing_mask",
    metadata,
    _key("channel_id", _ID),
    _key("kind", _ID),
    _key("start_s", Double),
    *_required(Double, "end_s"),
    Index(None, "start_s"),
    Index(None, "end_s"),
)

event = Table(
    "archive_event",
    metadata,
    _key("id", _ID),
    *_required(Integer, "revision"),
    *_required(Boolean, "is_final depth_is_held"),
    *_required(Text, "kind"),
    *_required(Double, "time_s latitude longitude"),
    *_measured("depth_km time_uncertainty_s depth_uncertainty_km rms_s gap_deg kind_confidence log_odds"),
    *_measured("ellipse_semi_major_km ellipse_semi_minor_km ellipse_azimuth_deg ellipse_confidence"),
    Column("iterations", Integer),
    # By so much `revision` is ahead of the associator's own count, which knows of no review.
    Column("revision_offset", Integer, nullable=False, server_default="0"),
    Index(None, "time_s", "id"),
    Index(None, "is_final", "time_s", "id"),
)
association = Table(
    "archive_association",
    metadata,
    _key("detection_id", _ID, "processing_detection.id"),
    Column("event_id", _ID, ForeignKey("archive_event.id", ondelete="CASCADE"), nullable=False, index=True),
    *_required(Integer, "position"),
    *_required(Text, "phase"),
    *_measured("distance_deg azimuth_deg residual_s weight"),
)
# Only a reviewed event has rows in these two: what the two above would hold without its reviews.
automatic_origin = Table(
    "archive_automatic_origin",
    metadata,
    _key("event_id", _ID, "archive_event.id"),
    *_required(Boolean, "depth_is_held"),
    *_required(Double, "time_s latitude longitude"),
    *_measured("depth_km time_uncertainty_s depth_uncertainty_km rms_s gap_deg"),
    *_measured("ellipse_semi_major_km ellipse_semi_minor_km ellipse_azimuth_deg ellipse_confidence"),
    Column("iterations", Integer),
)
automatic_association = Table(
    "archive_automatic_association",
    metadata,
    _key("event_id", _ID, "archive_event.id"),
    _key("detection_id", _ID),
    *_required(Text, "phase"),
    *_measured("distance_deg azimuth_deg residual_s weight"),
)
# An event that comes back under its old id counts on from here.
retraction = Table(
    "archive_retraction",
    metadata,
    _key("id", _ID),
    *_required(Integer, "revision"),
    *_required(Double, "time_s"),
)
magnitude = Table(
    "archive_magnitude",
    metadata,
    _key("event_id", _ID, "archive_event.id"),
    _key("position", Integer),  # 0 is the preferred one
    *_required(Text, "type"),
    *_measured("value spread"),
)
station_magnitude = Table(
    "archive_station_magnitude",
    metadata,
    _key("event_id", _ID, "archive_event.id"),
    _key("magnitude_position", Integer),
    _key("position", Integer),
    *_required(_ID, "channel_id"),
    *_measured("value amplitude_nm period_s"),
)
discriminant = Table(
    "archive_discriminant",
    metadata,
    _key("event_id", _ID, "archive_event.id"),
    _key("position", Integer),
    *_required(Text, "name"),
    *_measured("value"),
)
