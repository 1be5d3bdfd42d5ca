"""Listening for every run's records, through outages."""

import asyncio
import secrets
from collections.abc import Callable

import aiomqtt

from keelrig.io.mqtt.address import RETRY_S, Address
from keelrig.io.mqtt.messages import ALL_RUNS


async def listen(address: Address, on_record: Callable[[str, str, bytes], None], say: Callable[[str], None]) -> None:
    """Call `on_record(run, kind, message)` until cancelled. The broker keeps what we miss while reconnecting."""
    identifier, connected = f"keelrig-{secrets.token_hex(6)}", None
    try:
        while True:
            try:
                async with address.client(identifier=identifier, clean_session=False) as client:
                    await client.subscribe(ALL_RUNS, qos=1)
                    connected = True
                    say(f"listening to {address}")
                    async for message in client.messages:
                        levels = message.topic.value.split("/", 4)
                        if len(levels) == 5 and message.payload and isinstance(message.payload, bytes):
                            on_record(levels[3], levels[4], message.payload)
            except aiomqtt.MqttError as error:
                if refusal := address.refusal(error):
                    raise refusal from None
                if connected is not False:
                    say(f"waiting for {address}: {error}")
                connected = False
                await asyncio.sleep(RETRY_S)
    finally:
        if connected:
            await _forget_session(address, identifier)


async def _forget_session(address: Address, identifier: str) -> None:
    """Or the broker would queue every later run for a listener that never returns."""
    try:
        async with address.client(identifier=identifier, clean_session=True):
            pass
    except aiomqtt.MqttError:
        return
