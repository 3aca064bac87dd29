// Finds the words of a page that the manual explains: those that a template marks with data-help, and known terms.

export const STRIP_CELL = '.strip i[class^="s-"]';
const MARKED = "[data-help], .strip:not(.ruler)";
// A link or a control has its own job, code is for copying, and a hidden word cannot be pointed at.
const CONTROLS = "a, button, summary, [aria-hidden=true]";
const LEFT_ALONE = `${MARKED}, ${CONTROLS}, [data-no-help], .strip, .clip, .visually-hidden, svg, select, datalist, textarea, code, pre`;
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

// What an element has to say. A strip of hours explains each status in it.
export function explanationsOf(element) {
  let keys;
  if (element.matches(".strip")) {
    keys = [...element.querySelectorAll(STRIP_CELL)].map((cell) => `status:${cell.textContent}`);
  } else if (element.matches(STRIP_CELL)) {
    keys = [`status:${element.textContent}`];
  } else {
    const mark = element.dataset.help;
    keys = [mark.includes(":") ? mark : `${mark}:${element.textContent.trim().replace(/\s+/g, " ")}`];
  }
  return [...new Set(keys)].map(explanationFor).filter(Boolean);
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

export const groupOf = (element) => element.closest(".panel, main");

// Each panel is one tab stop. Inside it, the arrow keys visit the first use of each explanation.
export function prepareWords(main) {
  markWords(main);
  const seenIn = new Map();
  for (const element of main.querySelectorAll(MARKED)) {
    const texts = explanationsOf(element).map(({ name, text }) => `${name}: ${text}`);
    element.classList.toggle("explained", texts.length > 0);
    if (!texts.length || element.closest(CONTROLS)) continue;

    const group = groupOf(element);
    if (!seenIn.has(group)) seenIn.set(group, new Set());
    const seen = seenIn.get(group);
    const isFirst = texts.some((text) => !seen.has(text));
    element.tabIndex = seen.size ? -1 : 0;
    element.classList.toggle("first", isFirst);
    // A screen reader that reads on through the page gives each explanation once, and not in every row.
    if (isFirst) element.setAttribute("aria-description", texts.join(" "));
    else element.removeAttribute("aria-description");
    texts.forEach((text) => seen.add(text));
  }
}
