"""Long work runs in a thread, so that it shows progress, can be cancelled, and outlives a page.

It outlives a lost connection or a reload too, for as long as Streamlit waits for a tab to return.
"""

import math
import threading
import time
import traceback
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

import streamlit as st

from netwf_core._util.progress import Progress
from netwf_core.errors import ConvergenceError, InputError
from pages.session.cache import RESULTS
from pages.session.callbacks import on_click

T = TypeVar("T")

QUIET_SECONDS = 0.4
_UNSEEN_SECONDS = 3
_BACKGROUND_DELAY_SECONDS = 1.5
_BACKGROUND_TURN = threading.Lock()


class Cancelled(Exception):
    """The user stopped the work that is named in the message."""


@dataclass
class Computation:
    key: Hashable
    value: Any = None
    error: Exception | None = None
    done: float = 0.0
    cancelled: bool = False
    waiting: bool = False
    deadline: float = math.inf
    started: float = field(default_factory=time.monotonic)
    finished: threading.Event = field(default_factory=threading.Event)

    def run(self, compute: Callable[[Progress], Any]) -> None:
        turn = self._await_turn()
        try:
            self._report(0)
            self.value = RESULTS[self.key] = compute(self._report)
        except Exception as error:
            self.error = error
            # The frames would keep their matrices alive.
            traceback.clear_frames(error.__traceback__)
        finally:
            if turn:
                _BACKGROUND_TURN.release()
            self.finished.set()

    def _await_turn(self) -> bool:
        """Background work starts late, after a slider has come to rest, and one job at a time."""
        while self.waiting and not (self.cancelled or self.is_expired):
            time.sleep(0.1)
            late = time.monotonic() - self.started > _BACKGROUND_DELAY_SECONDS
            if late and self.deadline == math.inf and _BACKGROUND_TURN.acquire(blocking=False):
                return True
        return False

    def cancel(self) -> None:
        self.cancelled = True

    @property
    def is_expired(self) -> bool:
        return time.monotonic() >= self.deadline

    def time_left(self) -> str:
        if not 0.03 < self.done < 1:
            return ""
        seconds = (time.monotonic() - self.started) * (1 - self.done) / self.done
        left = f"{seconds / 60:.0f} min" if seconds > 100 else f"{max(seconds, 1):.0f} s"
        return f" · about {left} left"

    def _report(self, done: float) -> None:
        if self.cancelled or self.is_expired:
            raise Cancelled
        self.done = min(max(done, self.done), 1)


_LEFT: WeakValueDictionary[Hashable, Computation] = WeakValueDictionary()
"""Work whose tab has disconnected. A reload starts another session, which takes it over."""


def reserve_status() -> None:
    """Set aside the place where progress appears. Call once a run, before any `work`."""
    st.session_state["status"] = st.container(key="work").empty()
    st.session_state["expected"] = ()
    _stay_connected()


def show_unfinished() -> None:
    """Show the work that this run has left going, or an earlier page has. Call at its end."""
    if titles := tuple(_unfinished()) + st.session_state["expected"]:
        with st.session_state["status"].container():
            _watch(titles)


def expect(title: str) -> None:
    """Have the page drawn again when this work ends, even if it ends during this run."""
    st.session_state["expected"] += (title,)


def work(title: str, key: Hashable, compute: Callable[[Progress], T]) -> T:
    """The result of `compute`, which runs once for each title and key, and calls no Streamlit.

    A session holds on to its latest work under each title, whatever the cache drops. New work
    under a title stops the earlier.
    """
    job = start(title, key, compute)
    if job.cancelled:
        raise Cancelled(title)
    if not job.finished.wait(QUIET_SECONDS):
        _follow(job)
    if job.error:
        # Bad input stays bad, but anything else, such as a lack of memory, may pass next time.
        if not isinstance(job.error, InputError | ConvergenceError):
            del _jobs()[title]
        raise job.error
    return cast(T, job.value)


def start(
    title: str, key: Hashable, compute: Callable[[Progress], Any], background: bool = False
) -> Computation:
    """Like `work`, but it does not wait. Work in the `background` gives way to all other work."""
    key, jobs = (title, key), _jobs()
    if title in jobs and jobs[title].key != key:
        jobs.pop(title).cancel()
    if title not in jobs and (left := _LEFT.get(key)) and _reclaim(left):
        jobs[title] = left
    if title not in jobs:
        job = jobs[title] = Computation(key, waiting=background)
        try:
            job.value = RESULTS[key]
            job.finished.set()
        except KeyError:
            threading.Thread(target=job.run, args=[compute], daemon=True).start()
    jobs[title].waiting &= background
    return jobs[title]


def is_ready(title: str, key: Hashable, compute: Callable[[Progress], Any]) -> bool:
    """Start work. If it is not done at once, the page goes on, and is drawn again when it is."""
    job = start(title, key, compute)
    if job.cancelled:
        return False
    if not (ready := job.finished.wait(QUIET_SECONDS)):
        expect(title)
    return ready


def is_known(title: str, key: Hashable) -> bool:
    """Whether this work is done or under way."""
    job = _jobs().get(title) or _LEFT.get((title, key))
    return (title, key) in RESULTS or (job is not None and job.key == (title, key))


def cancel_all() -> None:
    """Stop what the session still has running, when it turns to another network."""
    jobs = _jobs()
    while jobs:
        jobs.popitem()[1].cancel()


def is_expected(title: str) -> bool:
    return title in st.session_state["expected"]


def is_cancelled(title: str) -> bool:
    return title in _jobs() and _jobs()[title].cancelled


def forget_cancelled() -> None:
    jobs = _jobs()
    for title in [title for title, job in jobs.items() if job.cancelled]:
        del jobs[title]


def _jobs() -> dict[str, Computation]:
    return st.session_state.setdefault("jobs", {})


def _leave(jobs: dict[str, Computation]) -> None:
    deadline = time.monotonic() + st.get_option("server.disconnectedSessionTTL")
    for job in list(jobs.values()):
        if not (job.finished.is_set() or job.cancelled):
            job.deadline = deadline
            _LEFT[job.key] = job


def _reclaim(job: Computation) -> bool:
    """False if the work has been given up."""
    _LEFT.pop(job.key, None)
    if job.is_expired or job.cancelled:
        return False
    job.deadline = math.inf
    return True


@st.cache_resource(scope="session", on_release=_leave, show_spinner=False)
def _while_connected(_work: dict[str, Computation]) -> dict[str, Computation]:
    """Streamlit releases this at any disconnect, whether or not the tab comes back."""
    return _work


def _stay_connected() -> None:
    jobs = _while_connected(_jobs())
    for title, job in list(jobs.items()):
        if job.deadline < math.inf and not _reclaim(job):
            del jobs[title]


def _unfinished() -> dict[str, Computation]:
    jobs = list(_jobs().items())
    return {title: job for title, job in jobs if not (job.finished.is_set() or job.cancelled)}


def _row(title: str, job: Computation, place: str) -> Callable[[], object]:
    """Draw the work's progress, and return what brings that up to date."""
    with st.container(horizontal=True, vertical_alignment="center"):
        bar = st.progress(job.done, title + job.time_left())
        key = f"cancel-{place}-{title}-{job.started}"
        st.button("Cancel", key, on_click=on_click(key, partial(_cancel, job)))
    return lambda: bar.progress(job.done, title + job.time_left())


def _cancel(job: Computation) -> None:
    """Work in the background goes too, or it would come forward as if it had been started."""
    for each in _unfinished().values():
        if each is job or each.waiting:
            each.cancel()


def _follow(awaited: Computation) -> None:
    status, jobs = st.session_state["status"], _unfinished()
    shown = {title: job for title, job in jobs.items() if job is awaited or not job.waiting}
    with status.container():
        updates = [_row(title, job, str(awaited.started)) for title, job in shown.items()]
    while not awaited.finished.wait(0.1):
        for update in updates:
            update()
    status.empty()


@st.fragment(run_every=0.7)
def _watch(titles: tuple[str, ...]) -> None:
    _stay_connected()
    jobs = _unfinished()
    if any(title not in jobs for title in titles):
        st.rerun()
    for title, job in jobs.items():
        if time.monotonic() - job.started > _UNSEEN_SECONDS:
            _row(title, job, "aside")
