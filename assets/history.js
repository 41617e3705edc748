// Python cannot tell Back or Forward from a run that carries an outdated address, and a run that
// was under way may overwrite the address that they reached. So each move is told with a `visit`
// mark, again if need be, until address.py answers with `visited`. The address bar shows neither.

if (!window.guardsHistory) {
  window.guardsHistory = true;
  const push = history.pushState.bind(history);
  const replace = history.replaceState.bind(history);
  let unanswered = null;
  // One action can change the address several times, and only the first makes a step.
  let hasActed = false;

  const tell = () => {
    if (!unanswered) return;
    const plain = location.href;
    const marked = new URL(plain);
    marked.searchParams.set("visit", unanswered);
    replace(history.state, "", marked);
    dispatchEvent(new PopStateEvent("popstate"));
    replace(history.state, "", plain);
  };

  history.pushState = history.replaceState = (state, title, target) => {
    const address = new URL(target ?? location, location);
    const isHere = address.pathname === location.pathname;
    const isAnswer = isHere && address.searchParams.get("visited") === unanswered;
    const isPageTurn = hasActed && !(isHere && address.search);
    if (unanswered && !isAnswer && !isPageTurn) {
      queueMicrotask(tell);
      return;
    }
    for (const mark of ["visit", "visited"]) address.searchParams.delete(mark);
    const isStep = hasActed && address.href !== location.href && !(unanswered && isAnswer);
    (isStep ? push : replace)(state, title, address);
    hasActed &&= !isStep;
    unanswered = null;
  };

  for (const action of ["pointerdown", "click", "keydown", "change", "drop"]) {
    addEventListener(action, () => (hasActed = true), true);
  }
  addEventListener("popstate", (event) => {
    if (!event.isTrusted) return;
    unanswered = String(performance.timeOrigin + performance.now());
    hasActed = false;
    tell();
  });
}
