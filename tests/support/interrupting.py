"""Ctrl-C at every line of the package in turn, without any timing."""

import itertools
import sys
from pathlib import Path

import outcross as oc

PACKAGE = str(Path(oc.__file__).parent)


def interrupt_at(step, action):
    """Run the action, and raise KeyboardInterrupt just before the package's `step`-th line.

    Returns that line as "file:number", or None if the action finished first.
    """
    steps, place = itertools.count(), []

    def on_line(frame, event, argument):
        if event == "line" and next(steps) == step:
            place.append(f"{frame.f_code.co_filename}:{frame.f_lineno}")
            raise KeyboardInterrupt
        return on_line

    previous = sys.gettrace()
    sys.settrace(
        lambda frame, *_: on_line if frame.f_code.co_filename.startswith(PACKAGE) else None
    )
    try:
        action()
    except KeyboardInterrupt as error:
        # A notebook keeps the traceback, and with it whatever the interrupted frames hold.
        interrupt_at.latest = error
    finally:
        sys.settrace(previous)
    return place[0] if place else None


def each_interruption(make, action):
    """Yields a fresh subject, and the place, for each line at which `action(subject)` can stop."""
    for step in itertools.count():
        subject = make()
        if (place := interrupt_at(step, lambda subject=subject: action(subject))) is None:
            assert step > 10, "hardly any line was traced"
            return
        yield subject, place
