"""Reads the picture of an occupancy map, as levels of brightness."""

import io
import pathlib
import re
import warnings
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....errors import InputError
from ....geometry.arrays import Bools
from ....input_files import read_bytes
from ... import limits

if TYPE_CHECKING:
    from PIL.Image import Image

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_PGM_HEADER_WITH_CRLF = re.compile(rb"P5\s+(?:#.*\n\s*)*(\d+)\s+(\d+)\s+255\r\n")
_TOO_LARGE = (
    f"the picture has more than the limit of {limits.CELLS:,} cells; crop it, or save it coarser"
)
_OPAQUE = 255


class Picture(NamedTuple):
    """The pixels of a map. Rows run upward, and a level runs from 0 for black to `white`."""

    levels: NDArray[np.uint16]
    white: int
    transparent: Bools


def read_picture(file: pathlib.Path) -> Picture:
    """Read a picture, or raise an `InputError` that says what is wrong with it."""
    from PIL import Image, UnidentifiedImageError  # Few scenarios need Pillow.

    data = _without_stray_return(read_bytes(file, limits.PICTURE_BYTES))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height > limits.CELLS:
                raise InputError(f"{file}: {_TOO_LARGE}")
            if image.mode == "F":
                raise InputError(
                    f"{file}: the picture has floating-point pixels; save it with 8 or 16 bits"
                )
            return _decode(image)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{file}: {_TOO_LARGE}") from None
    except UnidentifiedImageError:
        raise InputError(f"{file}: {_why_unreadable(data)}") from None
    except Exception as error:  # Pillow's decoders raise all kinds.
        raise InputError(f"{file}: the picture is damaged or cut short ({error})") from None


def _decode(image: "Image") -> Picture:
    transparent = np.zeros((image.height, image.width), dtype=bool)
    if image.mode.startswith("I"):
        levels = np.asarray(image).clip(0, 65535).astype(np.uint16)
        white = 65535
        if "transparency" in image.info:
            transparent = levels == image.info["transparency"]
    elif image.mode == "L" and "transparency" not in image.info:
        levels = np.asarray(image).astype(np.uint16)
        white = 255
    else:
        # Some releases of Nav2 take the mean of the colours, and others their luminance.
        pixels = np.asarray(image.convert("RGBA"))
        levels = pixels[..., :3].sum(axis=2, dtype=np.uint16)
        white = 3 * 255
        transparent = pixels[..., 3] < _OPAQUE
    return Picture(levels=levels[::-1], white=white, transparent=transparent[::-1])


def _without_stray_return(data: bytes) -> bytes:
    """Mend a PGM whose header ends in two bytes, of which the second would shift every cell."""
    header = _PGM_HEADER_WITH_CRLF.match(data[:4096])
    if header and len(data) - header.end() == int(header[1]) * int(header[2]):
        return data[: header.end() - 2] + data[header.end() - 1 :]
    return data


def _why_unreadable(data: bytes) -> str:
    if not data:
        return "the file is empty"
    if data.startswith(b"version https://git-lfs"):
        return "this is a Git LFS pointer, not the picture; run 'git lfs pull'"
    return "this is not a PGM, PNG, BMP, JPEG, TIFF or GIF picture, or its header is damaged"
