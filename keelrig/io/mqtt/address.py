"""Where a broker is, and connecting to it. The password comes from the environment and goes nowhere else."""

import os
import ssl
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote, urlsplit

from keelrig.errors import InputError
from keelrig.io.sockets import url

if TYPE_CHECKING:
    import aiomqtt

PASSWORD_VARIABLE = "KEELRIG_MQTT_PASSWORD"
CA_VARIABLE = "KEELRIG_MQTT_CA"
PORTS = {"mqtt": 1883, "mqtts": 8883}
TIMEOUT_S = 5.0
RETRY_S = 0.25
_REFUSED_CREDENTIALS = (4, 5, 134, 135)


@dataclass(frozen=True)
class Address:
    scheme: str
    host: str
    port: int
    user: str | None = None

    @classmethod
    def parse(cls, text: str) -> "Address":
        # No message repeats the URL, which might hold a password after all.
        malformed = InputError("--mqtt: expected off, mqtt://[USER@]HOST[:PORT] or mqtts://[USER@]HOST[:PORT]")
        try:
            parts = urlsplit(text)
            port, host = parts.port, (parts.hostname or "").encode("idna").decode()
        except ValueError:
            raise malformed from None
        if parts.password is not None:
            raise InputError(f"--mqtt: other users can read a command line. Put the password in {PASSWORD_VARIABLE}.")
        if parts.scheme not in PORTS or not host or parts.path.strip("/") or parts.query:
            raise malformed
        return cls(parts.scheme, host, port or PORTS[parts.scheme], parts.username and unquote(parts.username))

    def __str__(self) -> str:
        return url(self.scheme, self.host, self.port)

    def client(self, **options: Any) -> "aiomqtt.Client":
        import aiomqtt

        password = os.environ.get(PASSWORD_VARIABLE) if self.user else None
        client = aiomqtt.Client(
            self.host,
            self.port,
            username=self.user,
            password=password,
            tls_context=self._tls(),
            timeout=TIMEOUT_S,
            keepalive=10,
            **options,
        )
        client.pending_calls_threshold = 1000
        return client

    def _tls(self) -> ssl.SSLContext | None:
        try:
            return ssl.create_default_context(cafile=os.environ.get(CA_VARIABLE)) if self.scheme == "mqtts" else None
        except OSError as error:
            raise InputError(f"{CA_VARIABLE}: expected a file of PEM certificates: {error}") from None

    def refusal(self, error: Exception) -> InputError | None:
        """The error for a failure that trying again will not mend."""
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            return InputError(f"--mqtt: the certificate of {self} is not trusted. Name its CA's file in {CA_VARIABLE}.")
        if getattr(error, "rc", None) in _REFUSED_CREDENTIALS:
            return InputError(f"--mqtt: {self} refused the user in the URL, or the password in {PASSWORD_VARIABLE}")
        return None
