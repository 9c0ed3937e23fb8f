"""A simulation's finished futures, kept in its folder so that it can be resumed. They hold IDs, and never names."""

import base64
import json
import zlib
from pathlib import Path

from kidneygui.formats.study.progress import KeptSteps
from kidneygui.research.simulation.future import Happening
from kidneygui.research.simulation.run import LivedFuture
from kidneygui.research.simulation.tally import FutureTally

FUTURES_NAME = "simulation-progress.txt"
_VERSION = 1
_WITH_EVENTS = " with events"


class FuturesFile:
    def __init__(self, folder: Path) -> None:
        self._steps = KeptSteps(folder / FUTURES_NAME, "simulation", _VERSION)

    def has(self, key: str, with_events: bool) -> bool:
        return key + _WITH_EVENTS in self._steps or (key in self._steps and not with_events)

    def get(self, key: str) -> LivedFuture:
        stored, events = self._steps.get(key + _WITH_EVENTS * self.has(key, True)), None
        if "events" in stored:
            lists = json.loads(zlib.decompress(base64.b64decode(stored["events"])))
            events = [[Happening(*each) for each in of_policy] for of_policy in lists]
        return LivedFuture([FutureTally(*each) for each in stored["tallies"]], events)

    def put(self, key: str, future: LivedFuture) -> None:
        if future.events is None:
            self._steps.put(key, tallies=future.tallies)
        else:
            packed = base64.b64encode(zlib.compress(json.dumps(future.events).encode())).decode()
            self._steps.put(key + _WITH_EVENTS, tallies=future.tallies, events=packed)
