"""Estimating while the signal arrives, from a replayed recording or a serial port."""

from emgwb.live.port import SerialPort
from emgwb.live.session import Session
from emgwb.live.sources import Replay

__all__ = ["Replay", "SerialPort", "Session"]
