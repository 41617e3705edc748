"""Jobs that a cluster's workers can import."""

import os
import time

from netwf_core.errors import InputError


def endless(marker, progress):
    """Reports half done until cancelled, and leaves a file once it has stopped."""
    try:
        for _ in range(2000):
            progress(0.5)
            time.sleep(0.01)
    finally:
        marker.touch()


def refuse(progress):
    raise InputError("No, thank you.")


def crash_once(marker, progress):
    """Takes its worker down with it the first time."""
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return "redone"
