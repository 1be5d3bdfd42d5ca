"""The embedded broker, on loopback."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from keelrig.errors import InputError
from keelrig.io.mqtt.address import PORTS, Address

HOST = "127.0.0.1"


def _free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[Address]:
    """On MQTT's usual port, so that a dashboard finds every run; on any other if that one is taken."""
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    for port in (PORTS["mqtt"], _free_port(), _free_port()):
        broker = Broker({"listeners": {"default": {"type": "tcp", "bind": f"{HOST}:{port}"}}, "plugins": plugins})
        try:
            await broker.start()
        except BrokerError:
            continue
        try:
            yield Address("mqtt", HOST, port)
        finally:
            await broker.shutdown()
        return
    raise InputError("the embedded MQTT broker cannot listen on loopback. Give --mqtt a URL, or off.")
