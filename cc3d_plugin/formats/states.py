"""A tissue in a .npz file: the format of frames and checkpoints. It holds plain arrays, never a pickle."""

from __future__ import annotations

import json
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from tokenize import TokenError
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from cc3d_plugin.errors import DamagedFileError, InvasionError
from cc3d_plugin.formats.files import MAX_FILE_MB, check_file, check_format, replacing
from cc3d_plugin.model.tissue import Tissue

STATE_FORMAT = 2  # it adds the stiffness; a state without one is still written as format 1
_TRAIT = "trait_"


@dataclass
class State:
    """A tissue at a step. `extra` is what a checkpoint needs beyond that."""

    tissue: Tissue
    step: int
    type_names: list[str]
    pixel_um: float
    extra: dict[str, Any] = field(default_factory=dict)
    changed_kpa: np.ndarray | None = None  # the stiffness by pixel, unless it is the scenario's


def save_state(path: Path, state: State, durable: bool = True) -> None:
    tissue, stiffness = state.tissue, {} if state.changed_kpa is None else {"young_kpa": state.changed_kpa}
    header = {
        "format": STATE_FORMAT if stiffness else 1,
        "step": state.step,
        "type_names": state.type_names,
        "pixel_um": state.pixel_um,
        "extra": state.extra,
    }
    with replacing(path, durable) as temporary:
        np.savez_compressed(
            temporary,
            header=np.array(json.dumps(header)),
            labels=tissue.labels.astype(np.min_scalar_type(len(tissue.ids))),
            ids=tissue.ids,
            types=tissue.types,
            born=tissue.born,
            typed=tissue.retyped_step,
            **{_TRAIT + name: values for name, values in tissue.traits.items()} | stiffness,  # type: ignore[arg-type]
        )


def load_state(path: Path) -> State:
    check_file(path)
    try:
        with ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_FILE_MB * 2**20:
                raise InvasionError(f"{path} unpacks to more than {MAX_FILE_MB} MB.")
        with np.load(path, allow_pickle=False) as data:
            header = json.loads(str(data["header"]))
            check_format(path, header["format"], STATE_FORMAT)
            labels, types = np.ascontiguousarray(data["labels"], np.int32), data["types"].astype(np.int32)
            areas = np.bincount(labels.ravel(), minlength=len(types)).astype(np.int32)
            tissue = Tissue(labels, data["ids"], types, areas, data["born"], data["typed"])
            tissue.traits = {name.removeprefix(_TRAIT): data[name] for name in data if name.startswith(_TRAIT)}
            kpa = np.ascontiguousarray(data["young_kpa"], float) if "young_kpa" in data else None
        if kpa is not None and not (kpa.shape == labels.shape and 0 < kpa.min() <= kpa.max() < np.inf):
            raise ValueError
        lengths = {
            len(column)
            for column in (tissue.ids, types, areas, tissue.born, tissue.retyped_step, *tissue.traits.values())
        }
        if labels.ndim != 2 or len(lengths) > 1 or types.min() < 0 or types.max() >= len(header["type_names"]):
            raise ValueError
        return State(tissue, int(header["step"]), header["type_names"], header["pixel_um"], header["extra"], kpa)
    except InvasionError:
        raise
    except (BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, RuntimeError, TokenError):
        raise DamagedFileError(f"{path} is damaged, or is not a frame or checkpoint of cc3d-invasion.") from None
