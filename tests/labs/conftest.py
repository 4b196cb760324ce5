import contextlib
import socket

import ipywidgets
import matplotlib
import pytest


def refuse_network(*_, **__):
    raise OSError("a lab must run without the network")


@pytest.fixture
def empty_desk(monkeypatch, tmp_path):
    """An empty folder, no network, live widgets, and no style or widget from another test."""
    monkeypatch.delenv("DCOTS_STATIC", raising=False)
    monkeypatch.setattr(socket.socket, "connect", refuse_network)
    monkeypatch.setattr(socket, "getaddrinfo", refuse_network)
    ipywidgets.Widget.close_all()
    with contextlib.chdir(tmp_path), matplotlib.rc_context():
        yield
