// Decides when a page asks the portal for news. It polls, unless a stream of events is there to tell it when to ask.

const SILENCE_MS = 40_000;
const SHORTEST_WAIT_MS = 2_000;
const LONGEST_WAIT_MS = 60_000;
// A page says that it may be behind if it must wait this long for a reload, or for its next poll.
const NOTICEABLE_WAIT_MS = { reload: 2_000, poll: 5_000 };
const poller = () => document.getElementById("poller");

// Asking

// What the page has yet to ask for: nothing, a "check" of what it has seen, or a "reload" whatever it has seen.
let owed = null;
let isAsking = false;
let lastHeardAt = -Infinity;
const isStreaming = () => performance.now() - lastHeardAt < SILENCE_MS;

function ask(what) {
  if (owed !== "reload") owed = what;
  poller()?.dispatchEvent(new Event("ask"));
}

document.addEventListener("htmx:confirm", (event) => {
  if (event.target !== poller()) return;
  const hasReason = owed || (!isStreaming() && performance.now() >= nextPollAt);
  if (isAsking || document.hidden || isWaitingForTurn || !hasReason) event.preventDefault();
});

document.addEventListener("htmx:configRequest", ({ target, detail }) => {
  if ("live" in target.dataset) detail.headers["InterSC-Reload"] = "true";
  if (target !== poller()) return;
  if (owed === "reload") detail.path = detail.path.replace("?", "?reload&");
  detail.headers["InterSC-Waited"] = String(Math.round(waitedMs() / 1000));
});

document.addEventListener("htmx:beforeSend", ({ target, detail: { xhr } }) => {
  const isPoll = target === poller();
  if (!isPoll && !("live" in target.dataset)) return;
  if (isPoll) {
    isAsking = true;
    owed = null;
  }
  xhr.addEventListener("error", askAgainLater);
  xhr.addEventListener("timeout", askAgainLater);
  xhr.addEventListener("loadend", () => {
    if (isPoll) isAsking = false;
    if (isPoll && xhr.status) waitAsTold(xhr);
    if (xhr.status >= 500) askAgainLater();
    else if (isPoll && xhr.status && owed) ask(owed); // news came while it was asking
  });
});

// The next beat of the poll does it. No event will come again for what the page has missed.
function askAgainLater() {
  owed = "reload";
}

// Taking turns. A busy portal tells the page how long to wait: see portal/guards/pacing.py.

let nextPollAt = -Infinity;
let isWaitingForTurn = false;
let waitingSince = null;
let hasLongWait = false;
let hasUntoldNews = false;
const waitedMs = () => (waitingSince === null ? 0 : performance.now() - waitingSince);

function waitAsTold(xhr) {
  const [reloadMs, pollMs] = ["InterSC-Reload-In", "InterSC-Poll-In"].map((name) => 1000 * xhr.getResponseHeader(name));
  nextPollAt = performance.now() + pollMs;
  if (reloadMs) {
    isWaitingForTurn = true;
    waitingSince ??= performance.now();
    setTimeout(askForTurn, reloadMs);
  } else {
    waitingSince = null;
  }
  hasLongWait = waitedMs() + reloadMs >= NOTICEABLE_WAIT_MS.reload || pollMs >= NOTICEABLE_WAIT_MS.poll;
  sayIfBehind();
}

function askForTurn() {
  isWaitingForTurn = false;
  ask("reload");
}

function sayIfBehind() {
  const notice = document.getElementById("behind");
  if (notice) notice.hidden = !hasLongWait && !hasUntoldNews;
}

// Listening. A browser has six connections to a site, so one visible tab holds the stream and tells the others.

const otherTabs = new BroadcastChannel("intersc-events");
otherTabs.onmessage = ({ data }) => hear(data);

function hear(word) {
  const wasStreaming = isStreaming();
  lastHeardAt = word === "ended" ? -Infinity : performance.now();
  if (word !== "alive") hasUntoldNews = word === "behind";
  if (word === "behind") sayIfBehind();
  if (word === "changed") ask("reload");
  else if (isStreaming() !== wasStreaming) ask("check"); // for what happened between polling and listening
}

function tellEveryTab(word) {
  otherTabs.postMessage(word);
  hear(word);
}

// Resolves when the stream has ended, and says whether it ever opened.
function listen(url, stopped) {
  return new Promise((resolve) => {
    const source = new EventSource(url);
    let hasOpened = false;
    let watchdog = setTimeout(end, SILENCE_MS);

    function end() {
      source.close();
      clearTimeout(watchdog);
      stopped.removeEventListener("abort", end);
      if (hasOpened) tellEveryTab("ended");
      resolve(hasOpened);
    }

    source.onmessage = ({ data }) => {
      hasOpened = true;
      clearTimeout(watchdog);
      watchdog = setTimeout(end, SILENCE_MS);
      tellEveryTab(data);
    };
    source.onerror = end;
    stopped.addEventListener("abort", end);
  });
}

function pause(ms, stopped) {
  return new Promise((resolve) => {
    const timer = setTimeout(wake, stopped.aborted ? 0 : ms);
    function wake() {
      clearTimeout(timer);
      stopped.removeEventListener("abort", wake);
      resolve();
    }
    stopped.addEventListener("abort", wake);
  });
}

async function keepListening(url, stopped) {
  tellEveryTab("ended"); // the tab that held the stream may have gone without a word
  let waitMs = SHORTEST_WAIT_MS;
  while (!stopped.aborted) {
    const hasOpened = await listen(url, stopped);
    waitMs = hasOpened ? SHORTEST_WAIT_MS : Math.min(2 * waitMs, LONGEST_WAIT_MS);
    await pause(waitMs * (0.5 + Math.random()), stopped); // so that pages do not all come back at once
  }
}

let turn = null;

function offerToListen() {
  const url = poller()?.dataset.events;
  if (turn || !url || document.hidden || !navigator.locks) return;
  turn = new AbortController();
  const { signal } = turn;
  navigator.locks.request("intersc-events", { signal }, () => keepListening(url, signal)).catch((error) => {
    if (error.name !== "AbortError") throw error;
  });
}

document.addEventListener("htmx:afterSettle", offerToListen);

document.addEventListener("visibilitychange", () => {
  turn?.abort();
  turn = null;
  offerToListen();
  if (!document.hidden) ask("check");
});
