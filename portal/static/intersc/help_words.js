// Finds the words of a page that the manual explains: those that a template marks with data-help, and known terms.

export const STRIP_CELL = '.strip i[class^="s-"]';
const MARKED = "[data-help], .strip:not(.ruler)";
// A word in one of these takes no focus of its own.
const CONTROLS = "a, button, summary, [aria-hidden=true]";
// No terms are looked for in buttons, in code, or in the cells that hold only a user's own names.
const LEFT_ALONE = [
  MARKED,
  "[data-no-help], button, .btn, select, datalist, textarea, code, pre, .clip",
  "svg, .strip, .visually-hidden, [aria-hidden=true]",
].join();
const IN_A_FIELD = ".field, label";
const HEADINGS = "th, dt, h2, label, legend, .steps b";

let explanations = {};
let words;
let patterns;

export async function loadExplanations(url) {
  const answer = await fetch(url);
  ({ explanations, words } = await answer.json());
  patterns = {
    exact: anyOf(words.exact, "g"),
    anywhere: anyOf(words.anywhere, "gi"),
    in_headings: anyOf(words.in_headings, "gi"),
  };
}

// A word counts in the plural too, and HE before its number, but never as part of a name such as TH_NP15 or PHY-7.
function anyOf(group, flags) {
  const longestFirst = Object.keys(group).sort((one, other) => other.length - one.length);
  const choices = longestFirst.map((word) => word.replace(/[^\w ]/g, "\\$&")).join("|");
  return new RegExp(`(?<![\\w-])(${choices})(?:(?<=HE)(?=\\d)|s?(?![\\w-]))`, flags);
}

function explanationFor(key) {
  const known = explanations[key.toLowerCase()];
  if (known || !key.startsWith("code:")) return known;
  const ofPlugins = explanations["code:any other code"];
  return ofPlugins && { ...ofPlugins, name: key.slice("code:".length) };
}

function keyOf(word) {
  const mark = word.dataset.help ?? "status";
  return mark.includes(":") ? mark : `${mark}:${word.textContent.trim().replace(/\s+/g, " ")}`;
}

// What an element has to say. A strip of hours, or a link, explains each word in it.
export function explanationsOf(element) {
  const selector = `[data-help], ${STRIP_CELL}`;
  const inside = element.matches(selector) ? [element] : [...element.querySelectorAll(selector)];
  return [...new Set(inside.map(keyOf))].map(explanationFor).filter(Boolean);
}

function wordsIn(node) {
  const found = [];
  for (const [group, pattern] of Object.entries(patterns)) {
    if (group === "in_headings" && !node.parentElement.closest(HEADINGS)) continue;
    for (const { 0: text, 1: word, index } of node.data.matchAll(pattern)) {
      found.push({ text, index, key: words[group][group === "exact" ? word : word.toLowerCase()] });
    }
  }
  return found.sort((one, other) => one.index - other.index);
}

function markWords(within) {
  const walker = document.createTreeWalker(within, NodeFilter.SHOW_ELEMENT | NodeFilter.SHOW_TEXT, (node) => {
    if (node.nodeType === Node.TEXT_NODE) return node.data.trim() ? NodeFilter.FILTER_ACCEPT : NodeFilter.FILTER_SKIP;
    return node.matches(LEFT_ALONE) ? NodeFilter.FILTER_REJECT : NodeFilter.FILTER_SKIP;
  });
  const nodes = [];
  while (walker.nextNode()) nodes.push(walker.currentNode);

  for (const node of nodes) {
    const found = wordsIn(node);
    if (!found.length) continue;
    // One span holds all the pieces, so that a flex or grid parent still lays them out as one.
    const whole = document.createElement("span");
    let done = 0;
    for (const { text, index, key } of found) {
      if (index < done) continue;
      const word = Object.assign(document.createElement("span"), { textContent: text });
      word.dataset.help = key;
      whole.append(node.data.slice(done, index), word);
      done = index + text.length;
    }
    whole.append(node.data.slice(done));
    node.replaceWith(whole);
  }
}

// The words of a form's fields belong to the page, so that no stop comes between one field and the next.
export const groupOf = (element) => element.closest(element.closest(IN_A_FIELD) ? "main" : ".panel, main");

// Each panel is one tab stop. Inside it, the arrow keys visit the first use of each explanation.
export function prepareWords(main) {
  markWords(main);
  const marked = [...main.querySelectorAll(MARKED)];
  // A word that is out of sight, as in a closed part of the page or a phone's table, cannot stand for the others.
  const inSight = new Set(marked.filter((element) => element.checkVisibility()));
  const groups = new Map();
  for (const element of marked) {
    const texts = explanationsOf(element).map(({ name, text }) => `${name}: ${text}`);
    element.classList.toggle("explained", texts.length > 0);
    if (!texts.length || element.closest(CONTROLS)) continue;
    const group = groupOf(element);
    if (!groups.has(group)) groups.set(group, []);
    groups.get(group).push({ element, texts, isInSight: inSight.has(element) });
  }
  groups.forEach(prepareGroup);
}

function prepareGroup(members) {
  const seen = new Set();
  const firsts = [];
  for (const { element, texts, isInSight } of members) {
    const isFirst = isInSight && texts.some((text) => !seen.has(text));
    element.tabIndex = -1;
    element.classList.toggle("first", isFirst);
    element.removeAttribute("aria-description");
    if (!isFirst) continue;
    // A screen reader that reads on through the page gives each explanation once, and not in every row.
    element.setAttribute("aria-description", texts.join(" "));
    texts.forEach((text) => seen.add(text));
    firsts.push(element);
  }
  const stop = firsts.find((element) => !element.closest(IN_A_FIELD)) ?? firsts.at(-1);
  if (stop) stop.tabIndex = 0;
}
