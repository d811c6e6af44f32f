"""A program with its data files, for a machine that does not share the caller's disk."""

import io
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from paripassu._errors import InputError
from paripassu._language.parser import parse
from paripassu._language.source import Source
from paripassu._language.syntax import leaves, quoted
from paripassu._readers.files import file_and_sheet
from paripassu._readers.producers import companions


@dataclass(frozen=True)
class Label:
    """A program, and where its files are in a zip. It holds no `Path`, as systems differ."""

    text: str
    name: str
    folder: str  # where to look for the files that the caller does not have
    places: dict[str, str]  # each file as the program names it, and as the zip does


def packed(source: Source) -> tuple[Label, bytes]:
    """A program, and a zip of the files that it names."""
    strings = (x for node in parse(source) for x in leaves(node) if x.type == "STRING")
    places: dict[str, str] = {}
    folders: dict[Path, int] = {}
    parcel = io.BytesIO()
    with zipfile.ZipFile(parcel, "w") as archive:
        for name in dict.fromkeys(map(quoted, strings)):
            named = Path(os.path.expanduser(source.folder / name))
            if not os.path.isfile(file := file_and_sheet(named)[0]):
                continue
            folder = folders.setdefault(file.parent.resolve(), len(folders))
            places[name] = f"{folder}/{named.name}"
            for one in (file, *companions(file)):
                if (place := f"{folder}/{one.name}") not in archive.namelist():
                    try:
                        archive.writestr(place, one.read_bytes())
                    except OSError as error:
                        raise InputError(f"cannot read {one}: {error.strerror}") from None
    return Label(source.text, source.name, str(source.folder.absolute()), places), parcel.getvalue()


@contextmanager
def unpacked(label: Label, parcel: bytes) -> Iterator[Source]:
    """The program, with copies of its files that last as long as the block."""
    source = Source(label.text, label.name, Path(label.folder))
    if not label.places:
        yield source
        return
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(io.BytesIO(parcel)) as archive:
        archive.extractall(folder)
        places = label.places.items()
        yield replace(source, copies={name: Path(folder, PurePosixPath(x)) for name, x in places})
