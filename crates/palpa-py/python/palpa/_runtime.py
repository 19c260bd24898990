"""Touching a scene: in real time, or along a stored path."""

from __future__ import annotations

import atexit
import json
import signal
import threading
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _convert as convert
from . import _palpa
from ._convert import Floats, Path
from ._scene import Object, Scene
from .errors import Error, InvalidError

Trace = dict[str, NDArray[Any]]

_UPRIGHT = (1.0, 0.0, 0.0, 0.0)
_WHOLE_COLUMNS = {"tick_ns", "palpa_record"}
_FLAG_COLUMNS = {"contact", "button", "lifted", "held"}
# Each option's key in a scene file's [device], or in its [brush].
_DEVICE_KEYS = {
    "radius": "radius",
    "tool": "tool",
    "tool_scale": "tool_scale",
    "profile": "profile",
    "locator": "locator",
    "rate": "rate_hz",
}
_BRUSH_KEYS = {"brush": "kind", "brush_radius": "radius", "brush_strength": "strength", "detail": "detail"}


def _run_keys(options: Mapping[str, object]) -> dict[str, object]:
    for name in options.keys() - _DEVICE_KEYS.keys() - _BRUSH_KEYS.keys():
        raise TypeError(f"there is no option {name!r}: they are {', '.join([*_DEVICE_KEYS, *_BRUSH_KEYS])}")
    if options.get("tool") is not None and options.get("radius") is not None:
        raise InvalidError("give a tool or a radius, and not both")
    keys = {key: options.get(name) for name, key in _DEVICE_KEYS.items()}
    brush = {key: options[name] for name, key in _BRUSH_KEYS.items() if options.get(name) is not None}
    keys["brush"] = False if options.get("brush") is False else brush or None
    return keys


def _trace_of(rows: Floats) -> Trace:
    def typed(name: str) -> type:
        return np.bool_ if name in _FLAG_COLUMNS else np.int64 if name in _WHOLE_COLUMNS else np.float64

    return {name: column.astype(typed(name)) for name, column in zip(_palpa.columns(), rows.T)}


def read_path(path: Path) -> dict[str, Any]:
    """Reads a path or a record, so that `replay(scene, **read_path(file))` follows it."""
    rows = _palpa.read_path(path)
    return {
        "t": rows[:, 0],
        "positions": rows[:, 1:4],
        "orientations": rows[:, 4:8],
        "button": rows[:, 8] != 0,
        "lifted": rows[:, 9] != 0,
    }


def replay(
    scene: Scene,
    t: ArrayLike,
    positions: ArrayLike,
    *,
    orientations: ArrayLike = _UPRIGHT,
    button: ArrayLike = False,
    lifted: ArrayLike = False,
    **options: object,
) -> Trace:
    """Runs the servo along a path on a simulated clock, with the same numbers as `palpa replay`.

    What it cuts, drills, sculpts or pushes stays so.

    Args:
        t: The times of the path's rows, in order. Between them the probe moves steadily.
        positions: A row for each time.
        orientations: A quaternion for each time, or one for all.
        button: Whether the first button is down, for each time or for all.
        lifted: Whether the probe passes through everything, likewise.
        options: As on the command line: `radius`, or `tool` and `tool_scale`; `profile`, `locator` and
            `rate`; `brush`, `brush_radius`, `brush_strength` and `detail`.

    Returns:
        An array for each column of the trace, with an entry a tick: "t", "x", "proxy_x", "fx",
        "contact" and so on.
    """
    times = convert.numbers(t, "t")
    places = convert.points(positions, "positions")
    if times.shape != (len(places),) or len(places) == 0:
        raise InvalidError(f"t must have a time for each of {len(places)} positions, and at least one")

    def for_each_time(values: ArrayLike, name: str, *shape: int) -> NDArray[Any]:
        array = convert.numbers(values, name)
        if array.shape not in (shape, (len(times), *shape)):
            raise InvalidError(f"{name} must have the shape {(len(times), *shape)}, and has {array.shape}")
        return np.broadcast_to(array, (len(times), *shape))

    turns = for_each_time(orientations, "orientations", 4)
    flags = [for_each_time(button, "button") != 0, for_each_time(lifted, "lifted") != 0]
    path = convert.native(np.column_stack([times, places, turns, *flags]))
    return _trace_of(_palpa.replay(scene._native, path, convert.settings(_run_keys(options))))


@dataclass(frozen=True, eq=False)
class Contact:
    """Where the proxy is pressed hardest."""

    object: Object | None
    triangle: int
    point: Floats
    normal: Floats


@dataclass(frozen=True, eq=False)
class State:
    """The probe after one tick, in the scene's frame."""

    time: float
    tick: int
    position: Floats
    """The stylus's tip, which may be inside an object."""
    orientation: Floats
    velocity: Floats
    proxy: Floats
    """Where the tool stays, on the surface. Draw it here."""
    proxy_orientation: Floats
    force: Floats
    """As it was sent to the device."""
    torque: Floats
    buttons: int
    """A bit for each, from the lowest."""
    contact: Contact | None
    holding: Object | None
    fault: str | None
    """Why the force is off, if it is."""


@dataclass(frozen=True)
class Event:
    """Something that happened to the probe."""

    kind: str
    """One of touched, released, button_pressed, button_released, popped_through, squeezed, grasped,
    dropped, marked, fault, recovered, warm and cooled."""
    object: Object | None
    number: int
    """The button, or the label that is marked."""


_running: weakref.WeakSet[Runtime] = weakref.WeakSet()


@atexit.register
def _stop_all() -> None:
    for runtime in list(_running):
        try:
            runtime.stop()
        except Error:
            # Its force is zero all the same, and the others' must be too.
            continue


def _end_by(number: int, _: FrameType | None) -> None:
    _stop_all()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _catch_fatal_signals() -> None:
    """Left alone, these end the process with no exit handler, and so with the last force applied."""
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, _end_by)


class Runtime:
    """A servo at 1 kHz, with a device. It starts at once; use it in a `with` block.

    Leaving that for any reason, dropping it, or the interpreter's exit ends at zero force.

    Args:
        device: "sim", a simulated hand that strokes the first object; "mouse", which `move_to` moves; or
            "openhaptics", "dhd" or "haply", none of which has run on a real device. By default, the
            scene file's, or else "mouse".
        device_name: An OpenHaptics device's name, a DHD device's index, or a Haply service's URL.
        workspace: For a real device, the `position`, `rotation`, `scale` and `clutch_button` of a scene
            file's `[device]`.
        calibrate: Says that the user has put the device as its calibration asks.
        options: Those of `replay`.
    """

    def __init__(
        self,
        scene: Scene,
        device: str | None = None,
        *,
        device_name: str | int | None = None,
        workspace: Mapping[str, object] | None = None,
        calibrate: bool = False,
        **options: object,
    ) -> None:
        name = None if device_name is None else str(device_name)
        keys = {**(workspace or {}), **_run_keys(options)}
        keys.update(kind=device, name=name, calibrate=bool(calibrate))
        _catch_fatal_signals()
        self._scene = scene
        self._native = _palpa.Runtime(scene._native, convert.settings(keys))
        _running.add(self)

    def __enter__(self) -> Runtime:  # noqa: PYI034 (Self needs Python 3.11)
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def state(self) -> State:
        """The newest tick. If a step of tissue or of a brush has failed, this raises its error."""
        fields = self._native.state()
        contact = fields.pop("contact")
        if contact is not None:
            key, triangle, point, normal = contact
            contact = Contact(self._scene._object(key), triangle, np.array(point), np.array(normal))
        holding = self._scene._object(fields.pop("holding"))
        arrays = {name: np.array(value) for name, value in fields.items() if isinstance(value, list)}
        return State(**{**fields, **arrays}, contact=contact, holding=holding)

    def samples(self) -> Trace:
        """Every tick since the last call, or since the start, as `replay` gives them.

        It may be called after the end too. Up to 600,000 ticks wait; `lost_samples` counts any more.
        """
        return _trace_of(self._native.samples())

    @property
    def lost_samples(self) -> int:
        """How many ticks `samples` has missed."""
        return self._native.lost_samples()

    def events(self) -> list[Event]:
        """Those since the last call, oldest first. About a thousand can wait."""
        return [Event(kind, self._scene._object(key), number) for kind, key, number in self._native.events()]

    def move_to(
        self,
        position: ArrayLike,
        orientation: ArrayLike = _UPRIGHT,
        *,
        buttons: int = 0,
        lifted: bool = False,
    ) -> None:
        """Moves the device "mouse". It glides there; while `lifted`, it passes through everything."""
        pose = convert.vector(position, "position") + convert.vector(orientation, "orientation", 4)
        self._native.move_to([0.0, *pose, float(buttons), float(lifted)])

    def set_tool(self, **options: object) -> None:
        """Changes `radius`, or `tool` and `tool_scale`, or the brush. `brush=False` puts that down."""
        self._native.set_tool(convert.settings(_run_keys(options)))

    @property
    def running(self) -> bool:
        """False once it has stopped."""
        return self._native.is_running()

    def stop(self) -> None:
        """Takes the force to zero, and closes the device. It may be called again."""
        self._native.stop()

    @property
    def summary(self) -> dict[str, Any]:
        """What `palpa run --json` prints, such as "rate_hz" and "max_force", once it has stopped."""
        summary: dict[str, Any] | None = json.loads(self._native.summary())
        if summary is None:
            raise InvalidError("there is a summary only after the runtime has stopped")
        return summary
