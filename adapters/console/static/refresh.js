// Keeps a part of a page fresh. The element with `data-refresh` is fetched again from that address every
// `data-seconds`. When its `data-version` changes, the rest of the page is out of date too, and is reloaded.
"use strict";
(() => {
  const part = document.querySelector("[data-refresh]");
  if (!part) return;
  const pause = document.getElementById("pause");
  const stale = document.createElement("p");
  stale.className = "note error";
  stale.setAttribute("role", "alert");
  let isEdited = false;
  document.addEventListener("input", (event) => (isEdited ||= event.target !== pause));

  // Keeps the reader's place: what is unfolded, how far a table is scrolled, and the keyboard's focus.
  function show(fresh) {
    const all = (selector) => [...part.querySelectorAll(selector)];
    const focusable = "a, summary, [tabindex]";
    const focused = all(focusable).indexOf(document.activeElement);
    const unfolded = all("details[open]").map((details) => details.id);
    const scrolled = all(".scroll").map((table) => table.scrollLeft);
    part.replaceChildren(...fresh.childNodes);
    all("details").forEach((details) => (details.open = unfolded.includes(details.id)));
    all(".scroll").forEach((table, place) => (table.scrollLeft = scrolled[place] ?? 0));
    all(focusable)[focused]?.focus({ preventScroll: true });
  }

  async function refresh() {
    const answer = await fetch(part.dataset.refresh, { signal: AbortSignal.timeout(10000) });
    // The session or the job has gone, and the page itself will say so.
    if ([401, 404].includes(answer.status) && !isEdited) return location.reload();
    if (!answer.ok) throw new Error(answer.statusText);
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById(part.id);
    const isReading = isEdited || part.contains(document.activeElement);
    if (fresh.dataset.version !== part.dataset.version && !isReading) return location.reload();
    show(fresh);
    return fresh.dataset.refresh;
  }

  async function tick() {
    let goesOn = true;
    if (!document.hidden && !pause?.checked) {
      try {
        goesOn = await refresh();
        stale.remove();
      } catch {
        stale.textContent = "The service or its ledger does not answer. What follows is out of date.";
        if (!stale.isConnected) part.before(stale);
      }
      part.classList.toggle("stale", stale.isConnected);
    }
    if (goesOn) setTimeout(tick, 1000 * part.dataset.seconds);
  }
  setTimeout(tick, 1000 * part.dataset.seconds);
})();
