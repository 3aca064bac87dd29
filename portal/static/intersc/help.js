// Shows what a status, a code or a market term means: on hover, on focus and on a tap.

import { STRIP_CELL, explanationsOf, groupOf, loadExplanations, prepareWords } from "./help_words.js";

const OPEN_MS = 300;
const CLOSE_MS = 250;
const GAP = 6;
const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

const main = document.querySelector("main");
const box = document.getElementById("help");
const boxText = document.getElementById("help-text");
const keysHint = document.getElementById("help-keys");

let shown = null; // the word that the box is about
let isPinned = false; // by focus or a tap, so that the box stays when the pointer leaves
let pointer;
let pointedAt = null;
let timer;

const wordAt = (target) => target.closest?.(`${STRIP_CELL}, .explained`) ?? null;
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function paragraphFor({ name, text, url }) {
  // The manual opens in a tab of its own, so that nothing that was typed or ticked is lost.
  const link = make("a", { href: url, target: "_blank", textContent: "Manual" });
  link.setAttribute("aria-label", `Manual: ${name} (opens in a new tab)`);
  const paragraph = make("p");
  paragraph.append(make("b", { textContent: name }), " ", text, " ", link);
  return paragraph;
}

// The browser's own tooltip would cover the box, so its words move into the box.
function takeTitle(word) {
  if (!word?.title) return;
  word.dataset.title = word.title;
  word.removeAttribute("title");
}

function show(word, { pinned = false, byKeyboard = false } = {}) {
  hide();
  const paragraphs = explanationsOf(word).map(paragraphFor);
  if (!paragraphs.length || !word.isConnected) return;
  takeTitle(word);
  if (word.dataset.title) paragraphs.unshift(make("p", { className: "quiet", textContent: word.dataset.title }));
  boxText.replaceChildren(...paragraphs);
  keysHint.hidden = !byKeyboard;
  word.setAttribute("aria-describedby", byKeyboard ? "help-text help-keys" : "help-text");
  shown = word;
  isPinned = pinned;
  box.showPopover(); // a popover lies above the page, so no scrolling table clips it
  place();
}

function hide() {
  clearTimeout(timer);
  if (!shown) return;
  shown.removeAttribute("aria-describedby");
  shown = null;
  isPinned = false;
  box.hidePopover();
  boxText.replaceChildren();
}

function place() {
  if (!shown) return;
  const word = shown.getBoundingClientRect();
  const { clientWidth, clientHeight } = document.documentElement;
  const fitsBelow = word.bottom + GAP + box.offsetHeight <= clientHeight;
  const top = fitsBelow ? word.bottom + GAP : Math.max(GAP, word.top - GAP - box.offsetHeight);
  box.style.top = `${top}px`;
  box.style.left = `${Math.max(GAP, Math.min(word.left, clientWidth - box.offsetWidth - GAP))}px`;
  box.style.visibility = word.bottom < 0 || word.top > clientHeight ? "hidden" : "";
}

function after(milliseconds, act) {
  clearTimeout(timer);
  timer = setTimeout(act, milliseconds);
}

// The word is looked up afresh, because a live update may have replaced it during the wait.
function showPointedAt() {
  pointedAt = wordAt(document.elementFromPoint(...pointer) ?? main);
  if (pointedAt) show(pointedAt);
}

// Only a pointer that moves counts, and not one that a new row has slid under.
function followPointer({ target, pointerType, buttons, clientX, clientY }) {
  if (pointerType === "touch" || buttons) return;
  pointer = [clientX, clientY];
  const now = box.contains(target) ? box : wordAt(target);
  if (now === pointedAt) return;
  pointedAt = now;
  if (now === box || (now && now === shown)) {
    clearTimeout(timer);
  } else if (now) {
    takeTitle(now);
    after(OPEN_MS, showPointedAt);
  } else {
    after(CLOSE_MS, () => isPinned || hide());
  }
}

function followClick(event) {
  if (box.contains(event.target)) return;
  const word = wordAt(event.target);
  if (!word || word.closest("a, button, summary")) return hide();
  // A finger cannot hover, so its tap on a label's word explains it. A tick box's label always ticks.
  const field = word.closest("label")?.control;
  if (field && (event.pointerType !== "touch" || field.type === "checkbox")) return hide();
  if (field) event.preventDefault();
  show(word, { pinned: true });
}

function followFocus({ target }) {
  if (box.contains(target) || target === shown) return;
  if (target.matches(".explained")) {
    show(target, { pinned: true, byKeyboard: target.matches(":focus-visible") });
  } else if (target.matches("a:focus-visible:not([data-row])")) {
    show(target, { pinned: true }); // the terms in a link, if it has any. The j and k keys pass through rows in peace
  } else {
    hide();
  }
}

function moveFrom(word, step) {
  const group = groupOf(word);
  const stops = [...group.querySelectorAll(".explained[tabindex]")].filter(
    (each) => each === word || (each.matches(".first") && groupOf(each) === group && each.checkVisibility()),
  );
  stops.at((stops.indexOf(word) + step) % stops.length).focus();
}

function followKeys(event) {
  const { key, target } = event;
  const isInBox = box.contains(target);
  if (key === "Escape" && shown) {
    if (isInBox) shown.focus();
    hide();
  } else if (key === "Tab" && isInBox) {
    // Past the box's links, Tab goes on from the word, although the box stands at the end of the page.
    const links = [...box.querySelectorAll("a")];
    if (target !== links.at(event.shiftKey ? 0 : -1)) return;
    shown.focus();
    if (event.shiftKey) event.preventDefault();
  } else if (target.matches(".explained") && !event.altKey && !event.ctrlKey && !event.metaKey) {
    if (key === "Enter") {
      show(target, { pinned: true, byKeyboard: true });
      box.querySelector("a").focus();
    } else if (Object.hasOwn(STEPS, key)) {
      moveFrom(target, STEPS[key]);
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  }
}

// A live page replaces its words. `rememberPlace` and `restorePlace` carry the focus and the open box over.
let beforeSwap = null;
const allWords = () => [...main.querySelectorAll(`${STRIP_CELL}, .explained`)];

function rememberPlace() {
  const focused = document.activeElement.matches(".explained") ? document.activeElement : null;
  const word = focused ?? shown;
  beforeSwap = word && { word, index: allWords().indexOf(word), hadFocus: Boolean(focused) };
}

// New rows are painted first, so that no news waits for its explanations.
let preparing;
function prepareSoon() {
  requestAnimationFrame(() => {
    clearTimeout(preparing);
    preparing = setTimeout(prepareWords, 0, main);
  });
}

function restorePlace({ target }) {
  if (!main.contains(target)) return; // a poll changes only the masthead
  if (!beforeSwap || beforeSwap.word.isConnected) {
    if (shown && !shown.isConnected) hide();
    return prepareSoon();
  }
  prepareWords(main);
  const { word: old, index, hadFocus } = beforeSwap;
  beforeSwap = null;
  const words = allWords();
  const isAlike = (each) => each.textContent === old.textContent && each.dataset.help === old.dataset.help;
  const alike = words.slice(Math.max(index, 0)).find(isAlike) ?? words.findLast(isAlike);
  const wasOpen = shown === old;
  if (wasOpen && alike) {
    alike.setAttribute("aria-describedby", old.getAttribute("aria-describedby"));
    if (pointedAt === old) pointedAt = alike;
    shown = alike;
    place();
  }
  const nearest = alike ?? words.slice(0, index + 1).findLast((each) => each.hasAttribute("tabindex"));
  if (hadFocus) nearest?.focus({ preventScroll: true });
  if (!wasOpen || !alike) hide();
}

async function start() {
  await loadExplanations(box.dataset.source);
  prepareWords(main);
  document.addEventListener("pointermove", followPointer);
  document.addEventListener("click", followClick);
  document.addEventListener("focusin", followFocus);
  document.addEventListener("keydown", followKeys, { capture: true });
  document.addEventListener("scroll", place, { capture: true, passive: true });
  window.addEventListener("resize", place);
  matchMedia("(max-width: 767px)").addEventListener("change", prepareSoon);
  main.addEventListener("toggle", prepareSoon, { capture: true });
  document.addEventListener("htmx:beforeSwap", rememberPlace);
  document.addEventListener("htmx:afterSwap", restorePlace);
  box.dataset.ready = "";
}

// The page works without its explanations.
start().catch((error) => console.warn("The explanations could not be loaded.", error));
