"""What Streamlit has no public way to do. Should its insides change, these do nothing."""

from contextlib import suppress
from typing import Any

from streamlit.runtime.scriptrunner import get_script_run_ctx


def moved_in_history() -> bool:
    """Whether Back or Forward began this run."""
    return getattr(get_script_run_ctx(), "is_history_navigation", False)


def forget_departed_widgets() -> None:
    """Streamlit keeps their callbacks until the session ends, with the networks that they hold."""
    context: Any = get_script_run_ctx()
    with suppress(AttributeError), context.session_state._lock:
        state = context.session_state._state
        records = state._new_widget_state.widget_metadata
        for widget in records.keys() - state._old_state.keys():
            del records[widget]
