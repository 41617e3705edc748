// Python cannot tell Back or Forward from any other run, so they mark the address for address.py.

window.markHistory ??= (event) => {
  if (!event.isTrusted) return;
  const address = new URL(location);
  address.searchParams.set("visit", Date.now());
  history.replaceState(history.state, "", address);
  // Streamlit must hear of the move after the mark is set, whichever listener comes first.
  event.stopImmediatePropagation();
  dispatchEvent(new PopStateEvent("popstate"));
};
addEventListener("popstate", window.markHistory, true);
