"""The recorder's process: everything that may block, away from the loop."""

import json
import os
from collections.abc import Iterator
from typing import Any

from keelrig.analysis.run_folder import RunWriter, complete
from keelrig.hil.children import Parent
from keelrig.io.trace import trace_lines

NICENESS = 5


def records(message: tuple[Any, ...], formats: dict[str, str]) -> Iterator[tuple[str, bytes]]:
    """One message from the loop, as the records that `RunWriter` takes."""
    if message[0] == "result":
        yield "result", message[1].encode()
        return
    _, rows, packets, events = message
    if rows:
        yield "samples", rows
    for bus, traced in packets.items():
        if traced:
            yield f"frames/{bus}", trace_lines(bus, formats[bus], traced)
    if events:
        yield "events", "".join(json.dumps(event) + "\n" for event in events).encode()


def main() -> None:
    parent = Parent()
    if (job := parent.receive()) is None:
        return
    folder, config, result, options = job
    writer = RunWriter(folder)
    try:
        writer.write("config", json.dumps(config, indent=1, default=str).encode())
        writer.write("result", result.encode())
        parent.reply(ready=True)
        if hasattr(os, "nice"):
            os.nice(NICENESS)
        while (message := parent.receive()) is not None and message[0] != "end":
            for kind, payload in records(message, config["buses"]):
                writer.write(kind, payload)
        writer.close()
        if message:
            complete(folder, report=options["report"])
            parent.reply(finished=True)
    except OSError as error:
        parent.reply(error=f"cannot write to {folder}: {error.strerror or error}")


if __name__ == "__main__":
    main()
