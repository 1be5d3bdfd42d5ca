"""The embedded broker, on loopback."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from amqtt.broker import Broker
from amqtt.errors import BrokerError

from keelrig.errors import InputError
from keelrig.io.mqtt.address import PORTS, Address
from keelrig.io.sockets import LOOPBACK, free_port


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[Address]:
    """On MQTT's usual port, so that a dashboard finds every run; on any other if that one is taken."""
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    for port in (PORTS["mqtt"], free_port(), free_port()):
        broker = Broker({"listeners": {"default": {"type": "tcp", "bind": f"{LOOPBACK}:{port}"}}, "plugins": plugins})
        try:
            await broker.start()
        except BrokerError:
            continue
        try:
            yield Address("mqtt", LOOPBACK, port)
        finally:
            await broker.shutdown()
        return
    raise InputError("the embedded MQTT broker cannot listen on loopback. Give --mqtt a URL, or off.")
