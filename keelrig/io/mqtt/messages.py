"""A run's records as MQTT messages, and back: `{"format": 1, "number": N, "data": ...}`."""

import json
import re

import numpy as np
from pydantic_core import to_json

from keelrig.settings import FORMAT, require_format

ROOT = "keelrig"
ALL_RUNS = f"{ROOT}/+/runs/#"
_ENVELOPE = re.compile(rb'\{"format": (\d{1,9}), "number": (\d{1,15}), "data": (.*)\}', re.DOTALL)


def encode(number: int, kind: str, payload: bytes, width: int) -> bytes:
    """`width` is the number of columns in a row of samples."""
    if kind == "samples":
        payload = to_json(np.frombuffer(payload, "<f8").reshape(-1, width).tolist(), inf_nan_mode="null")
    elif kind == "events":
        payload = b"[" + b",".join(payload.splitlines()) + b"]"
    elif kind.startswith("frames/"):
        payload = to_json(payload.decode().splitlines())
    return b'{"format": %d, "number": %d, "data": %b}' % (FORMAT, number, payload)


def decode(kind: str, message: bytes) -> tuple[int, bytes]:
    """The record's number and payload. Raises ValueError if this is not one of ours."""
    if not (match := _ENVELOPE.fullmatch(message)):
        raise ValueError("not a record")
    require_format({"format": int(match[1])}, f"an MQTT message of kind {kind}")
    try:
        payload, data = match[3], json.loads(match[3])
        if kind == "samples":
            payload = np.array(data, "<f8").tobytes()
        elif kind == "events":
            payload = "".join(json.dumps(event) + "\n" for event in data).encode()
        elif kind.startswith("frames/"):
            payload = "".join(line + "\n" for line in data).encode()
    except (TypeError, RecursionError) as error:
        raise ValueError(error) from None
    return int(match[2]), payload
