"""Text on a page. All of it is shown as typed, so any of it may hold a user's labels."""

import re
from collections.abc import Iterable, Mapping
from html import escape
from typing import Literal

import streamlit as st

from netwf_core.errors import RANKING_LINKS
from netwf_core.methods.record import HARMS, HELPS, Verdict

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit turns these into emoji, icons, arrows and links even when they are escaped.
_REPLACED = re.compile(r":(?=[\w+/-]+:)|(?<!\S)[-<>~](?=[->=]{1,2}(?!\S))|@(?=\w)|www(?=\.)")
_WORD_JOINER = "\u2060"


def for_a_page(text: str) -> str:
    """The library's sentences name a function and a command too, which are of no use here."""
    return text.replace(RANKING_LINKS, "the Links page")


def _shown(text: str) -> str:
    return escape(for_a_page(text))


def as_markdown(text: str) -> str:
    """Markdown that reads as `text`, for the Streamlit elements that take nothing else."""
    text = _REPLACED.sub(lambda match: match[0] + _WORD_JOINER, for_a_page(text))
    return _PUNCTUATION.sub(r"\\\1", text).replace("\n", "  \n")


def heading(title: str, detail: str = "", width: Literal["stretch", "content"] = "stretch") -> None:
    st.html(f'<h1 class="heading">{escape(title)} <span>{escape(detail)}</span></h1>', width=width)


def plain(text: str) -> None:
    st.html(f'<p class="plain">{_shown(text)}</p>')


def remark(text: str) -> None:
    st.html(f'<p class="remark">{_shown(text)}</p>')


def decision(topic: str, choice: str, reason: str) -> None:
    st.html(
        f'<p class="plain decision"><b>{escape(topic)}{":" * bool(choice)}</b> {escape(choice)} '
        f'<span class="remark">{escape(reason)}</span></p>'
    )


def banner(text: str, tone: str, detail: str = "") -> None:
    """A finding, and what it rests on. `tone` is "good", "bad", "plain" or "pending"."""
    below = f'<span class="remark">{_shown(detail)}</span>' if detail else ""
    st.html(f'<p class="plain banner {tone}">{_shown(text)} {below}</p>')


def verdict(sentence: str, tone: str, reasons: Iterable[str], note: str = "") -> None:
    """A banner of one sentence, whose reasons open on a click. `note` stays in sight."""
    below = f'<span class="remark">{_shown(note)}</span>' if note else ""
    paragraphs = "".join(f"<p>{_shown(each)}</p>" for each in reasons if each)
    st.html(
        f'<details class="banner verdict {tone}"><summary><span>{_shown(sentence)} {below}</span>'
        f'</summary><div class="reasons">{paragraphs}</div></details>'
    )


def figures(values: Mapping[str, str]) -> None:
    """A row of named numbers."""
    cells = (
        f"<div><dt>{escape(name)}</dt><dd>{escape(v)}</dd></div>" for name, v in values.items()
    )
    st.html(f'<dl class="figures">{"".join(cells)}</dl>')


def reading(text: str) -> None:
    """A remark under a chart, with the buttons that `save_chart.js` answers."""
    buttons = "".join(
        f'<button data-save="{kind.lower()}" title="Save the chart as {kind}">{kind}</button>'
        for kind in ("PNG", "SVG")
    )
    st.html(f'<div class="reading"><p class="remark">{_shown(text)}</p>{buttons}</div>')


def error(message: object) -> None:
    st.error(as_markdown(str(message)), icon=":material/error:")


def warning(text: str) -> None:
    st.warning(as_markdown(text), icon=":material/warning:")


def info(text: str) -> None:
    st.info(as_markdown(text), icon=":material/info:")


def tone_of(verdict: Verdict | None) -> str:
    return {HELPS: "good", HARMS: "bad"}.get(verdict.outcome, "plain") if verdict else "plain"
