// Python cannot tell Back or Forward from a run that carries an outdated address, and a run that
// was under way may overwrite the address that they reached. So each move is told with a `visit`
// mark, again if need be, until address.py answers with `visited`. The address bar shows neither.

if (!window.guardsHistory) {
  window.guardsHistory = true;
  const push = history.pushState.bind(history);
  const replace = history.replaceState.bind(history);
  let unanswered = null;

  const tell = () => {
    if (!unanswered) return;
    const plain = location.href;
    const marked = new URL(plain);
    marked.searchParams.set("visit", unanswered);
    replace(history.state, "", marked);
    dispatchEvent(new PopStateEvent("popstate"));
    replace(history.state, "", plain);
  };

  const guarded = (write) => (state, title, target) => {
    const address = new URL(target ?? location, location);
    const isOurs = address.search && address.pathname === location.pathname;
    if (unanswered && isOurs && address.searchParams.get("visited") !== unanswered) {
      queueMicrotask(tell);
      return;
    }
    for (const mark of ["visit", "visited"]) address.searchParams.delete(mark);
    // A turn of the page empties the address before it is filled, and that is one step, not two.
    const isSameStep = (unanswered && isOurs) || !location.search || address.href === location.href;
    unanswered = null;
    (isSameStep ? replace : write)(state, title, address);
  };

  history.pushState = guarded(push);
  history.replaceState = guarded(replace);
  addEventListener("popstate", (event) => {
    if (!event.isTrusted) return;
    unanswered = String(performance.timeOrigin + performance.now());
    tell();
  });
}
