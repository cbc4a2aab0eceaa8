"""A network between a client and a server, which a test can break."""

import socket
import threading
from contextlib import suppress

from tests.support.live import HOST


class Relay:
    def __init__(self, port):
        self._to = HOST, port
        self._listener = socket.create_server((HOST, 0))
        self.port = self._listener.getsockname()[1]
        self.is_down = False
        self.loses = None  # the next answer with these bytes is lost, with its connection
        self.stays_down = False  # from then on
        self._sockets = []
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.cut()
        _hang_up(self._listener)
        for each in (self._listener, *self._sockets):
            each.close()

    def cut(self):
        self.is_down = True
        _hang_up(*self._sockets)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                if self.is_down:
                    near.close()
                    continue
                self._sockets += [near, far := socket.create_connection(self._to)]
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, target):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                if self.loses and self.loses in data:
                    self.loses, self.is_down = None, self.stays_down
                    break
                target.sendall(data)
        _hang_up(source, target)


def _hang_up(*sockets):
    for each in sockets:
        with suppress(OSError):
            each.shutdown(socket.SHUT_RDWR)
