"""Checks on the output folder. They write nothing."""

import os
import shutil
from enum import Enum, auto
from pathlib import Path

from rich.filesize import decimal

from seistwin.core.errors import InputError
from seistwin.runs.folder import OWN_NAMES, RunFolder
from seistwin.runs.manifest import Manifest, WaveformFormat

# Steim2 at its very best puts 721 samples in a record of 512 bytes.
_LEAST_BYTES_PER_SAMPLE: dict[WaveformFormat, float] = {"mseed": 0.7, "mseed3": 0.7, "sac": 4.0, "css": 4.0}
# What a desktop leaves in a folder that its user sees as empty.
_DESKTOP_LITTER = frozenset({".DS_Store", "Thumbs.db", "desktop.ini", "lost+found"})


class Action(Enum):
    BEGIN = auto()
    RESUME = auto()
    REPLACE = auto()
    LEAVE = auto()


def choose_action(folder: RunFolder, wanted: Manifest, overwrite: bool) -> Action:
    """What the folder needs in order to hold the wanted run; an error if that would destroy anything."""
    found = folder.read_manifest()
    if found is None:
        _check_foreign(folder, overwrite)
        return Action.BEGIN
    if difference := found.difference(wanted):
        if overwrite:
            return Action.REPLACE
        raise InputError(
            f"{folder.root} already holds {'a' if found.complete else 'an unfinished'} run {difference}. "
            "Choose another folder with --out, or add --overwrite to replace that run."
        )
    if not found.complete:
        # Another release may cut the work differently.
        return Action.RESUME if found.seistwin_version == wanted.seistwin_version else Action.REPLACE
    return Action.LEAVE if not overwrite and folder.is_intact(found) else Action.REPLACE


def check_room(folder: RunFolder, samples: float, format: WaveformFormat) -> None:
    """Refuse a folder that cannot be written, and a run that cannot fit however well it compresses."""
    nearest = nearest_existing(folder)
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder, so no run can go there. Name a folder with --out.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} cannot be written to. Choose another folder with --out.")
    needed = round(samples * _LEAST_BYTES_PER_SAMPLE[format])
    free = shutil.disk_usage(nearest).free
    if needed > free and needed > free + folder.waveform_bytes():
        raise InputError(
            f"{folder.root}: the waveforms need at least {decimal(needed)}, and the disk has {decimal(free)} "
            "free. Shorten --duration, take fewer --stations, or choose another disk with --out."
        )


def nearest_existing(folder: RunFolder) -> Path:
    root = folder.root.absolute()
    return next(path for path in (root, *root.parents) if os.path.lexists(path))


def _check_foreign(folder: RunFolder, overwrite: bool) -> None:
    names = folder.names() - _DESKTOP_LITTER
    if clashes := names & OWN_NAMES:
        raise InputError(
            f"{folder.root} is not a run folder, and a run would replace its {min(clashes)}. "
            "Choose a new or empty folder with --out."
        )
    if names and not overwrite:
        raise InputError(
            f"{folder.root} is not a run folder and is not empty (it holds {min(names)}). Choose a new or "
            "empty folder with --out, or add --overwrite to write the run beside what is there."
        )
