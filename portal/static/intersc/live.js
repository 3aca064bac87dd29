// Keeps a page current without disturbing whoever is working in it.

const SETTLE_MS = 1500;
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const ticks = () => all("input[name=pick]:checked");

function showTicks() {
  const count = ticks().length;
  for (const each of all("[data-tick-count]")) each.textContent = count;
  for (const each of all("[data-needs-ticks]")) each.disabled = !count;
}

// Replacing a hundred rows takes a browser longer than the portal takes to send them, so only those that differ are.
// The page names the rows that it shows, and the portal sends each of those as an empty row with that digest.
const rowsIn = (part) => all("tr[data-digest]", part);

htmx.defineExtension("keep-rows", {
  onEvent(name, { target, detail }) {
    if (name !== "htmx:configRequest" || !("live" in target.dataset)) return;
    detail.headers["InterSC-Rows"] = rowsIn(target).map((row) => row.dataset.digest).join(" ");
  },
  handleSwap(_style, target, fresh) {
    const [table, freshTable] = [target, fresh].map((part) => part.querySelector("table"));
    const shown = new Map(rowsIn(table).map((row) => [row.dataset.digest, row]));
    const rows = [...freshTable.tBodies[0].rows].map((row) => shown.get(row.dataset.digest) ?? row);
    const parts = [...fresh.children].map((part) => (part === freshTable ? table : part));
    return [
      ...setChildren(table.tBodies[0], rows),
      ...setChildren(table, [freshTable.tHead, table.tBodies[0]]),
      ...setChildren(target, parts),
    ];
  },
});

// Like replaceChildren, but a child that stays is not taken out and put back. It returns those that are new.
function setChildren(parent, wanted) {
  const added = wanted.filter((child) => child.parentNode !== parent);
  for (const child of [...parent.childNodes]) if (!wanted.includes(child)) child.remove();
  wanted.forEach((child, place) => {
    if (parent.children[place] !== child) parent.insertBefore(child, parent.children[place] ?? null);
  });
  return added;
}

// htmx gives the focus back by id. This gives back the rest.
const remembered = new WeakMap();

document.addEventListener("htmx:beforeSwap", ({ detail: { target } }) => {
  if (!("live" in target.dataset)) return;
  const byId = (selector, read) => all(selector, target).map((each) => [each.id, read(each)]);
  remembered.set(target, {
    ticked: byId("input[id]:checked", (box) => box.value),
    chosen: byId("[data-keep]", (field) => field.value),
    offers: byId("[data-offer]", (button) => [button.value, Number(button.dataset.heldUntil ?? 0)]),
    opened: byId("details[open]", () => true),
    scrolled: byId(".scroll[id]", (part) => part.scrollLeft),
  });
});

const releases = new WeakMap();

function holdBack(button, until) {
  if (Number(button.dataset.heldUntil) >= until) return;
  button.dataset.heldUntil = until;
  button.disabled = true;
  button.classList.add("just-changed");
  clearTimeout(releases.get(button));
  const release = () => {
    button.disabled = false;
    button.classList.remove("just-changed");
  };
  releases.set(button, setTimeout(release, until - Date.now()));
}

document.addEventListener("htmx:afterSwap", ({ target }) => {
  const before = remembered.get(target);
  if (!before) return;
  const restore = (pairs, put) => pairs.forEach(([id, value]) => all(`#${CSS.escape(id)}`).forEach((each) => put(each, value)));
  // A tick keeps the version that was ticked, so a trade that changes afterwards is not accepted unseen.
  restore(before.ticked, (box, value) => {
    box.dataset.latest ??= box.value;
    Object.assign(box, { checked: true, value });
  });
  restore(before.chosen, (field, value) => (field.value = value));
  restore(before.opened, (details) => (details.open = true));
  restore(before.scrolled, (part, left) => (part.scrollLeft = left));
  // Nor may a click that was on its way accept MW that have only just appeared.
  restore(before.offers, (button, [value, heldUntil]) => {
    const until = button.value === value ? heldUntil : Date.now() + SETTLE_MS;
    if (until > Date.now()) holdBack(button, until);
  });
  showTicks();
});

// Rows move when one comes or goes. A click counts only for an offer that was under the pointer a moment ago.
let pointer = null;
let wasUnderPointer;
const offerAt = (point) => point && document.elementFromPoint(...point)?.closest("[data-offer]");
document.addEventListener("pointermove", (event) => (pointer = [event.clientX, event.clientY]));
document.addEventListener("htmx:beforeSwap", () => (wasUnderPointer = offerAt(pointer)?.value));
document.addEventListener("htmx:afterSwap", ({ target }) => {
  const under = "live" in target.dataset && offerAt(pointer);
  if (under && under.value !== wasUnderPointer) holdBack(under, Date.now() + SETTLE_MS / 2);
});

document.addEventListener("change", ({ target }) => {
  if (target.dataset.ticks) {
    for (const box of all(`input[type=checkbox][name=${target.dataset.ticks}]`)) setTick(box, target.checked);
  } else if (target.name === "pick") {
    setTick(target, target.checked);
  }
  showTicks();
});

function setTick(box, isTicked) {
  box.checked = isTicked;
  if (box.dataset.latest) box.value = box.dataset.latest;
}

document.addEventListener("market-changed", ({ detail }) => {
  if (detail?.clear) all("input[name=pick], [data-ticks]").forEach((box) => setTick(box, false));
  showTicks();
});

document.addEventListener("click", (event) => {
  const { target } = event;
  if (target.dataset?.confirm && !confirm(target.dataset.confirm)) event.preventDefault();
  if (target.matches("[data-print]")) print();
  if (target.matches("[data-dismiss]")) target.parentElement.remove();
});

document.addEventListener("htmx:configRequest", ({ target, detail }) => {
  // htmx misses the button that was pressed when it stands outside its form, or the request had to queue.
  const button = detail.triggeringEvent?.submitter;
  if (button?.name) detail.formData.set(button.name, button.value);
  // Signing in again, in any tab, changes this token.
  const token = /(?:^|; )csrftoken=(\w+)/.exec(document.cookie)?.[1];
  if (token && detail.formData.has("csrfmiddlewaretoken")) detail.formData.set("csrfmiddlewaretoken", token);
  if (!("leavesBlanksOut" in target.dataset)) return;
  for (const [name, value] of [...detail.formData]) if (value === "") detail.formData.delete(name);
});

function warn(textContent) {
  const alert = Object.assign(document.createElement("div"), { className: "alert alert-danger", textContent });
  document.getElementById("messages").replaceChildren(alert);
}

// A request that fails must never look like one that worked.
document.addEventListener("htmx:afterRequest", ({ detail }) => {
  const { xhr, requestConfig } = detail;
  if (xhr.status === 0 && !detail.error) return; // replaced by a newer one
  if (xhr.status === 401) {
    // A typed trade is worth more than a fresh page.
    if (!document.getElementById("entry")) return location.reload();
    warn("You are signed out, so nothing can be sent. Sign in again in another tab, then come back: what you typed stays.");
  } else if (requestConfig.verb === "get") {
    document.getElementById("offline").hidden = xhr.status > 0 && xhr.status < 500;
  } else if (xhr.status === 503 && xhr.getResponseHeader("InterSC-Busy")) {
    warn(xhr.responseText);
  } else if (xhr.status === 0 || xhr.status >= 400) {
    // htmx's own `successful` is not set for an answer that redirects, as that to a stored submission does.
    warn(
      xhr.status === 403
        ? "That was refused: your role does not allow it."
        : "The portal did not answer. Look under Submissions to see whether it arrived, or send it again.",
    );
  }
});

const deadlines = new WeakMap();

function runCountdowns() {
  for (const timer of all("[data-seconds-left]")) {
    if (!deadlines.has(timer)) deadlines.set(timer, Date.now() + 1000 * timer.dataset.secondsLeft);
    const left = Math.max(0, Math.floor((deadlines.get(timer) - Date.now()) / 1000));
    const two = (number) => String(Math.floor(number) % 60).padStart(2, "0");
    timer.textContent = `${Math.floor(left / 3600)}:${two(left / 60)}:${two(left)}`;
    timer.classList.toggle("text-danger", left < 600);
  }
}

setInterval(runCountdowns, 250);
showTicks();
