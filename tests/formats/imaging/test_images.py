import os
import pickle
from contextlib import suppress

import imagecodecs
import numpy as np
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from cc3d_plugin import InvasionError, Scenario, Simulation
from cc3d_plugin.formats.imaging.images import as_viewed, read_label_stack, read_labels, read_map
from cc3d_plugin.runs.exports import export
from cc3d_plugin.runs.stored_run import StoredRun
from tests.helpers import ROOT, command

WHOLE = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64"]
EVERY = [*WHOLE, "float16", "float32", "float64"]
# Each lossless compression: the types that it holds, and its arguments.
CODECS = {
    **dict.fromkeys(["none", "lzw", "packbits", "zlib", "deflate", "lzma", "zstd"], ([*EVERY, "bool"], {})),
    "png": (["uint8", "uint16"], {}),
    "lerc": ([*WHOLE[:6], "float32", "float64"], {}),
    "jpeg": (["uint8"], {"lossless": True}),
    "jpeg2000": (WHOLE[:4], {"reversible": True}),
    "jpegxl": (["uint8", "uint16", "float32"], {"lossless": True}),
    "jpegxr": (["uint8", "uint16"], {"level": 1.0}),
}


def cells(dtype=np.uint8):
    """As a viewer shows them: 48 wide and 32 high."""
    y, x = np.indices((32, 48))
    return (np.where(np.hypot(x % 16 - 8, y % 16 - 8) < 6, 1 + x // 16 + 3 * (y // 16), 0)).astype(dtype)


def viewed(path, frame=None):
    return as_viewed(read_labels(path, frame)[0])


@pytest.mark.parametrize("codec", CODECS)
@settings(max_examples=20)
@given(data=st.data())
def test_every_lossless_tiff_is_read_exactly(tmp_path, codec, data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    dtype, rng = np.dtype(pick(*CODECS[codec][0])), np.random.default_rng(data.draw(st.integers(0, 99)))
    shape = (pick(1, 1, 2, 5), pick(17, 32), pick(19, 40))
    if dtype.kind in "iu":
        frames = rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, shape, dtype, endpoint=True)
    else:
        frames = (rng.normal(0, 100, shape) * rng.integers(2, size=shape)).astype(dtype)
    form = {"compression": codec, "compressionargs": dict(CODECS[codec][1])}
    form["byteorder"] = pick("<", ">") if "bool" in CODECS[codec][0] or dtype.itemsize == 1 else "<"
    form |= pick({}, {"rowsperstrip": 16}, {"tile": (16, 32)}) | {"bigtiff": pick(False, True)}
    form |= {"photometric": pick("minisblack", "miniswhite"), "metadata": pick({}, None)}
    if dtype in (np.uint8, np.uint16) and codec != "jpeg" and pick(False, True):
        form |= {"photometric": "palette", "colormap": rng.integers(2**16, size=(3, 256**dtype.itemsize), dtype="u2")}
    if codec in ("lzw", "zlib", "zstd") and dtype.name not in ("bool", "int64", "uint64"):
        form["predictor"] = pick(False, True)
    tifffile.imwrite(tmp_path / "map.tif", frames[0], **form)
    assert np.array_equal(as_viewed(read_map(tmp_path / "map.tif")[0]), frames[0])
    labels = (np.abs(frames.astype(float)) % 2**24 // 1).astype(dtype) if dtype.kind != "i" else frames & 127
    tifffile.imwrite(tmp_path / "labels.tif", labels, **form)
    assert np.array_equal([as_viewed(plane) for plane in read_label_stack(tmp_path / "labels.tif").planes], labels)


@pytest.mark.parametrize(
    "compression", ["tiff_lzw", "tiff_adobe_deflate", "packbits", "group3", "group4", "tiff_ccitt"]
)
def test_libtiffs_files(tmp_path, compression):
    rows = cells() > 0 if compression in ("group3", "group4", "tiff_ccitt") else cells(np.uint16)
    Image.fromarray(rows).save(tmp_path / "a.tif", compression=compression)
    assert np.array_equal(viewed(tmp_path / "a.tif"), rows)


def test_a_fax_whose_zero_is_white_keeps_its_stored_values(tmp_path):
    Image.fromarray(cells() > 0).save(tmp_path / "a.tif", compression="group4")
    with tifffile.TiffFile(tmp_path / "a.tif", mode="r+b") as file:
        file.pages[0].tags["PhotometricInterpretation"].overwrite(0)
    assert np.array_equal(viewed(tmp_path / "a.tif"), cells() > 0)


@pytest.mark.parametrize(
    ("codec", "arguments"),
    [
        ("jpeg", {"level": 100}),
        ("jpeg2000", {"level": 40, "reversible": False}),
        ("jpeg2000", {"level": 60}),
        ("jpegxl", {"level": 99}),
        ("jpegxr", {"level": 0.95}),
        ("lerc", {"level": 2}),
        ("webp", {"level": 90, "lossless": False}),
    ],
)
def test_lossy_labels_are_refused(tmp_path, codec, arguments):
    rows = np.dstack([cells() * 40] * 3) if codec == "webp" else cells() * 40
    tifffile.imwrite(tmp_path / "a.tif", rows, compression=codec, compressionargs=arguments)
    with pytest.raises(InvasionError, match="has lossy"):
        read_labels(tmp_path / "a.tif")


@pytest.mark.parametrize("name", ["a.jpg", "a.png"])
def test_a_jpeg_is_refused_whatever_its_name(tmp_path, name):
    Image.fromarray(cells()).save(tmp_path / name, "JPEG")
    with pytest.raises(InvasionError, match="JPEG"):
        read_labels(tmp_path / name)


COLOURS = np.array([[0, 0, 0], [255, 0, 0], [0, 90, 0], [0, 0, 255], [9, 9, 9], [200, 1, 7], [200, 1, 8]], np.uint8)


def planar(path, rgb):
    tifffile.imwrite(path, np.moveaxis(rgb, 2, 0), photometric="rgb", planarconfig="separate", compression="lzw")


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("a.png", lambda path, rgb: Image.fromarray(rgb).save(path)),
        ("a.png", lambda path, rgb: Image.fromarray(255 - rgb).save(path)),
        ("a.png", lambda path, rgb: Image.fromarray(np.dstack([rgb - 9, (cells() > 0) * np.uint8(99)])).save(path)),
        ("a.png", lambda path, rgb: path.write_bytes(imagecodecs.png_encode(rgb.astype(np.uint16) * 2))),
        ("a.tif", tifffile.imwrite),
        ("a.tif", planar),
        ("a.tif", lambda path, rgb: tifffile.imwrite(path, rgb, compression="webp", compressionargs={"lossless": 1})),
    ],
)
def test_colours_are_numbered_in_reading_order(tmp_path, name, save):
    save(tmp_path / name, COLOURS[cells()])
    labels, stack = read_labels(tmp_path / name)
    assert np.array_equal(as_viewed(labels), cells())
    assert "6 colours" in stack.notes[0]
    with pytest.raises(InvasionError, match="in colour"):
        read_map(tmp_path / name)


def appended(path, frames):
    for frame in frames:
        tifffile.imwrite(path, frame, append=True)


@pytest.mark.parametrize(
    "save",
    [
        lambda path, frames: tifffile.imwrite(path, frames, photometric="rgb", planarconfig="separate"),
        lambda path, frames: tifffile.imwrite(path, frames, imagej=True, metadata={"axes": "TYX"}),
        lambda path, frames: tifffile.imwrite(path, frames, imagej=True, truncate=True, metadata={"axes": "ZYX"}),
        lambda path, frames: tifffile.imwrite(path, frames, ome=True, metadata={"axes": "TYX"}, compression="zlib"),
        appended,
    ],
)
def test_one_frame_of_a_stack(tmp_path, save):
    frames = np.array([np.roll(cells(np.uint16), shift, 1) for shift in range(3)])
    save(tmp_path / "a.tif", frames)
    table = {"types": {"E": {}}, "initial.file": tmp_path / "a.tif"}
    assert "a.tif has 3 frames; initial.frame = 1 is used." in Simulation(Scenario.load(table)).notes
    assert np.array_equal(as_viewed(Simulation(Scenario.load(table, {"initial.frame": 3})).labels), frames[2])
    with pytest.raises(InvasionError, match="no frame 4"):
        Scenario.load(table, {"initial.frame": 4})


def test_channels_are_not_guessed_at_but_for_our_own(tmp_path, finished):
    tifffile.imwrite(tmp_path / "a.tif", np.array([cells(), cells()]), imagej=True, metadata={"axes": "CYX"})
    with pytest.raises(InvasionError, match="Save one channel"):
        read_labels(tmp_path / "a.tif")
    export(StoredRun(finished.path), tmp_path / "ours.tif", None)
    assert np.array_equal(read_labels(tmp_path / "ours.tif", len(finished.steps))[0], finished.labels())


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ({"imagej": True, "resolution": (2, 2), "metadata": {"unit": "\\u00B5m", "finterval": 90}}, (0.5, 1, 1.5)),
        ({"imagej": True, "resolution": (0.002, 0.001), "metadata": {"unit": "nm"}}, (0.5, 2, None)),
        ({"imagej": True, "resolution": (0.142857, 0.142857), "metadata": {"unit": "microns"}}, (7, 1, None)),
        ({"imagej": True, "resolution": (300, 300), "metadata": {"unit": "inch"}}, (None, 1, None)),
        ({"imagej": True, "resolution": (1, 1), "metadata": {"unit": "pixel"}}, (None, 1, None)),
        ({"resolution": (72, 72)}, (None, 1, None)),
        ({"ome": True, "metadata": {"PhysicalSizeX": 0.3, "PhysicalSizeY": 0.3, "TimeIncrement": 60}}, (0.3, 1, 1)),
        ({"ome": True, "metadata": {"PhysicalSizeX": 300, "PhysicalSizeXUnit": "nm"}}, (0.3, 1, None)),
    ],
)
def test_calibrations(tmp_path, form, expected):
    tifffile.imwrite(tmp_path / "a.tif", cells(), **form)
    stack = read_labels(tmp_path / "a.tif")[1]
    assert (stack.pixel_um, stack.aspect, stack.minutes_per_frame) == pytest.approx(expected)


def test_oblong_pixels_are_made_square(tmp_path):
    form = {"imagej": True, "resolution": (0.8, 0.4), "metadata": {"unit": "um"}}
    tifffile.imwrite(tmp_path / "a.tif", cells().repeat(2, axis=1), **form)
    simulation = Simulation(Scenario.load({"types": {"E": {}}, "initial.file": tmp_path / "a.tif"}))
    assert np.array_equal(as_viewed(simulation.labels), cells())


class Trap:
    def __reduce__(self):
        return pytest.fail, ("It was unpickled.",)


@pytest.mark.parametrize(
    "save", [lambda path: np.save(path, {"masks": Trap()}), lambda path: path.write_bytes(pickle.dumps(Trap()))]
)
def test_cellposes_pickle_is_never_opened(tmp_path, save):
    save(tmp_path / "a_seg.npy")
    with pytest.raises(InvasionError, match="--save_tif"):
        read_labels(tmp_path / "a_seg.npy")


@given(st.sampled_from(["none", "lzw", "zlib", "packbits"]), st.booleans(), st.floats(0, 1))
def test_a_file_cut_short_is_refused_or_whole(tmp_path, codec, imagej, share):
    frames = np.array([cells(np.uint16)] * 5)
    form = {"imagej": True, "metadata": {"axes": "TYX"}} if imagej else {"metadata": None}
    tifffile.imwrite(tmp_path / "a.tif", frames, compression=codec, **form)
    whole = (tmp_path / "a.tif").read_bytes()
    (tmp_path / "a.tif").write_bytes(whole[: int(share * len(whole))])
    with suppress(InvasionError):
        assert np.array_equal([as_viewed(plane) for plane in read_label_stack(tmp_path / "a.tif").planes], frames)


def test_a_missing_codec_names_what_to_install(tmp_path):
    """A CompuCell3D environment may lack imagecodecs. The newest would replace numpy 1 unless that is pinned."""
    tifffile.imwrite(tmp_path / "a.tif", cells(), compression="lzw")
    (tmp_path / "imagecodecs.py").write_text("raise ImportError")
    words = "run", "fig8", "--set", f"initial.file={tmp_path / 'a.tif'}", "--out", tmp_path / "run"
    done = command(*words, env={**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT)])})
    assert f"pip install --upgrade imagecodecs numpy=={np.__version__}" in done.stderr
