"""Pictures that a page carries within itself."""

import base64
import io
from typing import Any

from PIL import Image


def data_address(picture: Image.Image, kind: str, **options: Any) -> str:
    """Return a picture as a data: address. The options are those of Pillow's writer."""
    stream = io.BytesIO()
    picture.save(stream, kind, **options)
    return f"data:image/{kind};base64,{base64.b64encode(stream.getvalue()).decode()}"
